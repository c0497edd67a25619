//! Sizes as a user writes them, in a flag or in a program's environment.

/// Each unit, with the power of two that it stands for. The largest is first.
pub const UNITS: [(&str, u32); 5] = [("T", 40), ("G", 30), ("M", 20), ("K", 10), ("", 0)];

/// Reads a number of bytes such as `4096`, `512M`, `2gb` or `1GiB`.
pub fn parse_size(text: &str) -> Option<u64> {
    let text = text.trim().to_ascii_uppercase();
    let text = text.strip_suffix("IB").or(text.strip_suffix('B')).unwrap_or(&text);
    let (digits, shift) =
        UNITS.iter().find_map(|(unit, shift)| Some((text.strip_suffix(unit)?, shift)))?;
    digits.trim_end().parse::<u64>().ok()?.checked_mul(1 << shift)
}

#[test]
fn sizes_take_the_usual_units() {
    assert_eq!(parse_size("512M"), Some(512 << 20));
    assert_eq!(parse_size(" 2 gib"), Some(2 << 30));
    assert_eq!(parse_size("64kB"), Some(64 << 10));
    assert_eq!(parse_size("1000"), Some(1000));
    for text in ["M", "-1G", "lots", "99999999999T"] {
        assert_eq!(parse_size(text), None);
    }
}
