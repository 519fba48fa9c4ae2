//! Invented data of each kind.

use fastrand::Rng;

pub const DATABASE: &[u8] = include_bytes!("../../../../fixtures/inputs/shop.sqlite");

const ITEMS: [(&str, &str); 4] =
    [("bolt", "0.15"), ("nut", "0.08"), ("hinge", "4.2"), ("ключ", "19.99")];

/// Only `item`, `ordered` and `sent` are unforeseeable, and take 18 bits together.
pub fn rows(count: usize) -> Vec<Vec<String>> {
    let mut rng = Rng::with_seed(1);
    let header = ["id", "at", "item", "price", "ordered", "sent", "left"].map(String::from).into();
    let row = |number: usize| {
        let ((item, price), ordered, sent) =
            (ITEMS[rng.usize(..4)], rng.i32(0..256), rng.i32(0..256));
        let at = format!(
            "2024-03-{:02} {:02}:{:02}",
            1 + number / 1440 % 28,
            number / 60 % 24,
            number % 60
        );
        let [id, ordered, sent, left] =
            [number as i32, ordered, sent, ordered - sent].map(|it| it.to_string());
        vec![id, at, item.into(), price.into(), ordered, sent, left]
    };
    std::iter::once(header).chain((0..count).map(row)).collect()
}

pub fn join(rows: &[Vec<String>], separator: &str, line_end: &str) -> String {
    rows.iter().map(|row| row.join(separator) + line_end).collect()
}

pub fn csv(count: usize) -> String {
    join(&rows(count), ",", "\n")
}

pub fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(bytes).collect()
}

pub fn objects(count: usize) -> Vec<String> {
    let object = |row: &Vec<String>| {
        let [id, at, item, price, ordered, sent, left] = &row[..] else { unreachable!() };
        format!(
            r#"{{"id":{id},"at":"{at}","item":{{"name":"{item} \"A\"","price":{price}}},"counts":[{ordered},{sent}],"left":{left}}}"#
        )
    };
    rows(count)[1..].iter().map(object).collect()
}

pub fn json_lines(count: usize) -> String {
    objects(count).join("\n") + "\n"
}

pub fn tuples(count: usize) -> Vec<String> {
    let tuple = |row: &Vec<String>| {
        format!("({},'{}','{}''s, \\'new\\' (1)',{})", row[0], row[1], row[2], row[3..].join(","))
    };
    rows(count)[1..].iter().map(tuple).collect()
}

pub fn dump(count: usize) -> String {
    let statements: String =
        tuples(count).iter().map(|it| format!("INSERT INTO sale VALUES{it};\n")).collect();
    format!("CREATE TABLE sale(\n  id,\n  at\n);\n{statements}COMMIT;\n")
}

/// Each job has a number of 32 random bits, which is in two of its lines.
pub fn log(jobs: usize) -> String {
    let mut rng = Rng::with_seed(2);
    let job = |number: usize| {
        let start = format!(
            "Mar {:2} {:02}:{:02}:07 gate door[{}]:",
            9 + number / 1440,
            number / 60 % 24,
            number % 60,
            400 + number
        );
        let (job, user) =
            (rng.u32(..), ["ada", "bo", "cy", "dee", "eli", "fay", "gus", "hal"][rng.usize(..8)]);
        let trace = if number % 8 == 3 {
            "\tat Door.swing(Door.java:71)\n\tat Gate.run(Gate.java:9)\n"
        } else {
            ""
        };
        format!(
            "{start} opened for {user} from 192.0.2.{} as job {job}\n{trace}{start} job {job} is done\n",
            number % 4
        )
    };
    (0..jobs).map(job).collect()
}

pub fn fastq(count: usize) -> String {
    let mut rng = Rng::with_seed(3);
    let mut letters = |alphabet: &[u8]| -> String {
        (0..30).map(|_| char::from(alphabet[rng.usize(..4)])).collect()
    };
    (0..count)
        .map(|read| {
            format!(
                "@run7.{read} lane:{}\n{}\n+\n{}\n",
                read / 50,
                letters(b"ACGT"),
                letters(b"@+,F")
            )
        })
        .collect()
}

/// A short text of each format.
pub fn texts() -> Vec<Vec<u8>> {
    let texts = [csv(150), json_lines(70), dump(70), log(70), fastq(20)].map(String::into_bytes);
    texts.into_iter().chain([utf16(&csv(40), u16::to_le_bytes)]).collect()
}
