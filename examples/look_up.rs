//! Loads a catalogue once, and looks up words in its titles, each on a thread of its own.
//!
//!     cargo run --example look_up corpora/library.xml trees clouds

use twigq::{Collection, Query};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let catalogue = Collection::open(arguments.next().ok_or("usage: look_up CATALOGUE WORD...")?)?;
    // The word is bound, not spliced in, so it may hold quotes or anything else.
    let search = Query::builder()
        .variable("word", "")
        .build("//book[contains(lower-case(title), lower-case($word))]")?;

    let searches = arguments.map(|word| {
        let (catalogue, search) = (catalogue.clone(), search.clone());
        std::thread::spawn(move || report(&catalogue, &search.with_variable("word", word)?))
    });
    for search in searches.collect::<Vec<_>>() {
        print!("{}", search.join().expect("the search does not panic")?);
    }
    Ok(())
}

fn report(catalogue: &Collection, search: &Query) -> twigq::Result<String> {
    let mut lines = String::new();
    for book in catalogue.select(search).nodes() {
        let book = book?;
        let title = book.child("title")?.map(|title| title.text()).transpose()?;
        let year = book.attribute("year")?.unwrap_or_default();
        lines += &format!("{} ({year}) at {}\n", title.unwrap_or_default(), book.path()?);
    }
    Ok(lines)
}
