//! What the format's fields and words mean. The reader alone says which exist, and a test holds this to it.

const FIELDS: &str = include_str!("fields.txt");
const WORDS: &str = include_str!("words.txt");

pub(super) struct Entry {
    /// A field's default, or what follows a word, with `<>` around each place to fill in.
    detail: &'static str,
    meaning: &'static str,
    is_field: bool,
}

/// A line is `OWNERS | NAMES | detail | meaning`, and the first that matches counts. The owner `*` matches any.
fn find(table: &'static str, owner: &str, name: &str, is_field: bool) -> Option<Entry> {
    table.lines().find_map(|line| {
        let [owners, names, detail, meaning] = line.split('|').map(str::trim).collect::<Vec<_>>().try_into().ok()?;
        let is_owner = owners == "*" || owners.split(',').any(|known| known.trim() == owner);
        (is_owner && names.split(' ').any(|known| known == name)).then_some(Entry { detail, meaning, is_field })
    })
}

pub(super) fn field(owner: &str, name: &str) -> Option<Entry> {
    find(FIELDS, owner, name, true)
}

/// `what` is as the reader's messages put it.
pub(super) fn word(what: &str, name: &str) -> Option<Entry> {
    find(WORDS, what, name, false)
}

impl Entry {
    pub fn describe(&self) -> String {
        let has_default = self.is_field && !self.detail.is_empty();
        format!(
            "{}.{}",
            self.meaning,
            if has_default { format!(" Default: `{}`.", self.detail) } else { String::new() }
        )
    }

    /// A word with what follows it: as plain text, and as a snippet if it has places to fill in.
    pub fn templates(&self, word: &str) -> (String, Option<String>) {
        let pieces: Vec<&str> = self.detail.split(['<', '>']).collect();
        let piece = |(index, piece): (usize, &&str)| match index % 2 {
            0 => piece.replace('}', "\\}"),
            _ => format!("${{{}:{piece}}}", index.div_ceil(2)),
        };
        let snippet: String = pieces.iter().enumerate().map(piece).collect();
        (word.to_owned() + &pieces.concat(), (pieces.len() > 1).then(|| word.to_owned() + &snippet))
    }
}
