//! Compares this build with a released program, which must print the very same bytes.

use std::fs;
use std::process::Command;

use tempfile::TempDir;
use twigq::{Collection, Inputs, Printer, Query, Style};

use crate::documents::File;
use crate::product::Outcome;
use crate::xpath::Bindings;

pub struct Release {
    program: String,
    /// The options and inputs of every query.
    arguments: Vec<String>,
    folder: TempDir,
    /// A file of lines can hold `$many`.
    has_many: bool,
    collection: Collection,
}

impl Release {
    pub fn new(program: &str, files: &[File], slurp: bool, bindings: &Bindings) -> Release {
        let folder = tempfile::tempdir().unwrap();
        let many: String = bindings.many.iter().map(|line| format!("{line}\n")).collect();
        fs::write(folder.path().join("many"), many).unwrap();
        let has_many = bindings.many.iter().all(|line| !line.is_empty() && !line.contains('\n'));

        let mut arguments = vec![format!("--var=one={}", bindings.one)];
        arguments.extend(["--var-file=many=many", "--json", "-j1"].map(str::to_owned));
        arguments
            .extend(bindings.namespaces.iter().map(|(prefix, uri)| format!("-N{prefix}={uri}")));
        arguments.extend(bindings.strict.then(|| "--strict".to_owned()));
        arguments.extend(slurp.then(|| "--slurp".to_owned()));
        let mut inputs = Inputs::new().slurp(slurp).threads(1);
        for file in files {
            fs::write(folder.path().join(&file.name), file.text()).unwrap();
            arguments.push(file.name.clone());
            inputs = inputs.bytes(&file.name, file.text());
        }
        let collection = inputs.load().unwrap();
        Release { program: program.to_owned(), arguments, folder, has_many, collection }
    }

    pub fn can_run(&self, query: &str) -> bool {
        self.has_many || !query.contains("$many")
    }

    pub fn compare(&self, query: &Query) -> Outcome {
        let folder = self.folder.path();
        fs::write(folder.join("query"), query.as_str()).unwrap();
        let mut command = Command::new(&self.program);
        command.current_dir(folder).args(["query", "-f", "query"]).args(&self.arguments);
        let released = command.output().expect(&self.program);
        if !matches!(released.status.code(), Some(0 | 1)) {
            return Err(format!(
                "the release fails: {}",
                String::from_utf8_lossy(&released.stderr)
            ));
        }
        let (printer, mut ours) = (Printer::new().style(Style::Json), Vec::new());
        let printed = self.collection.inputs().print(query, &printer, &mut ours);
        printed.map_err(|error| error.to_string())?;
        let [then, now] = [&released.stdout, &ours].map(|bytes| String::from_utf8_lossy(bytes));
        match then.split('\n').zip(now.split('\n')).find(|(then, now)| then != now) {
            None => Ok(()),
            Some((then, now)) => Err(format!("the release prints {then}\nbut this build {now}")),
        }
    }
}
