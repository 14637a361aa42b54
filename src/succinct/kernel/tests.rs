use super::*;

/// Words of every density, the empty and the full one included.
fn word(rng: &mut fastrand::Rng) -> u64 {
    let [a, b, c] = [rng.u64(..), rng.u64(..), rng.u64(..)];
    [0, !0, a, a & b, a & b & c, a | b | c, a << (b % 64), 1 << (a % 64)][rng.usize(..8)]
}

fn bit(words: &[u64], at: usize) -> bool {
    window(words, at) & 1 == 1
}

#[test]
fn word_kernels_match_their_twins() {
    let (mut rng, cpu) = (fastrand::Rng::with_seed(1), Cpu::chosen());
    for _ in 0..5000 {
        let (bits, mask, rank) = (word(&mut rng), word(&mut rng), rng.u32(..64));
        let spread = ones(mask).enumerate().map(|(k, at)| (bits >> k & 1) << at).sum::<u64>();
        let packed = ones(mask).enumerate().map(|(k, at)| (bits >> at & 1) << k).sum::<u64>();
        let place = ones(mask).nth(rank as usize).unwrap_or(64) as u32;
        assert_eq!([cpu.pdep(bits, mask), portable::pdep(bits, mask)], [spread; 2]);
        assert_eq!([cpu.pext(bits, mask), portable::pext(bits, mask)], [packed; 2]);
        assert_eq!([cpu.select(mask, rank), portable::select(mask, rank)], [place; 2]);
    }
}

#[test]
fn byte_kernels_match_their_twins() {
    let (mut rng, cpu) = (fastrand::Rng::with_seed(2), Cpu::chosen());
    for mask in 0..=255 {
        let bytes: [u8; 64] = std::array::from_fn(|_| rng.u8(..));
        let tops = (0..64).map(|at| u64::from(bytes[at] >> 7) << at).sum::<u64>();
        assert_eq!([cpu.top_bits(&bytes), portable::top_bits_wide(&bytes)], [tops; 2]);
        assert_eq!(portable::top_bits(bytes.first_chunk().unwrap()), tops as u16);
        let eight = *bytes.first_chunk().unwrap();
        assert_eq!(cpu.join_bytes(portable::split_bytes(eight, mask), mask), eight);
        assert_eq!(portable::join_bytes(cpu.split_bytes(eight, mask), mask), eight);
    }
}

#[test]
fn comparisons_pad_with_zeros() {
    let mut rng = fastrand::Rng::with_seed(3);
    for len in [0_usize, 1, 63, 64, 65, 200] {
        let bytes: Vec<u8> = (0..len).map(|_| rng.u8(..4) * 85).collect();
        let (mut low, mut equal) = (vec![!0; len.div_ceil(64)], vec![!0; len.div_ceil(64)]);
        at_most(&bytes, 170, &mut low);
        equal_to(&bytes, 0, &mut equal);
        for at in 0..256 {
            assert_eq!(bit(&low, at), bytes.get(at).is_some_and(|&byte| byte <= 170));
            assert_eq!(bit(&equal, at), bytes.get(at) == Some(&0));
        }
    }
}

#[test]
fn deposit_undoes_extract() {
    let mut rng = fastrand::Rng::with_seed(4);
    for round in 0..400 {
        let [words, mask] =
            [(); 2].map(|()| Vec::from_iter((0..round % 9).map(|_| word(&mut rng))));
        let (mut packed, mut back) = (vec![7], vec![!0; mask.len()]);
        let len = extract(&words, &mask, &mut packed);
        assert_eq!((len as u64, packed.len()), (count_ones(&mask), len.div_ceil(64)));
        let kept = (0..64 * mask.len()).filter(|&at| bit(&mask, at)).map(|at| bit(&words, at));
        assert!(kept.eq((0..len).map(|at| bit(&packed, at))));
        deposit(&packed, &mask, &mut back);
        assert!(back.into_iter().eq(words.iter().zip(&mask).map(|(word, mask)| word & mask)));
    }
}
