//! HTTP/1.1 messages, as far as the tests need them.

use std::collections::BTreeMap;
use std::io::{self, BufRead, Write};

use percent_encoding::percent_decode_str;

/// By their names in lower case.
pub type Headers = BTreeMap<String, String>;

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    /// The path and the query, as they were sent.
    pub target: String,
    pub headers: Headers,
    pub body: Vec<u8>,
}

pub struct Reply {
    pub status: u16,
    pub headers: Headers,
    pub body: Vec<u8>,
    pub delivery: Delivery,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delivery {
    Whole,
    /// The connection is closed without a word.
    Dropped,
    /// It is closed after so many bytes of the body.
    Cut(usize),
    /// Nothing more comes after so many, but it stays open.
    Stalled(usize),
}

impl Request {
    pub fn read(from: &mut impl BufRead) -> io::Result<Self> {
        let ([method, target], headers) = read_head(from)?;
        let mut body = vec![0; headers.get("content-length").map_or(0, |it| it.parse().unwrap())];
        from.read_exact(&mut body)?;
        Ok(Self { method, target, headers, body })
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| &**value)
    }

    pub fn path(&self) -> String {
        decode(self.target.split('?').next().unwrap())
    }

    pub fn query(&self, name: &str) -> Option<String> {
        let mut pairs = self.target.split_once('?')?.1.split('&');
        pairs.find_map(|pair| pair.strip_prefix(name)?.strip_prefix('=')).map(decode)
    }

    /// The first and the last byte that it asks for.
    pub fn range(&self) -> Option<(usize, usize)> {
        let (first, last) = self.header("range")?.strip_prefix("bytes=")?.split_once('-')?;
        Some((first.parse().ok()?, last.parse().ok()?))
    }

    /// Whether it is for bytes from neither the start nor the end of a long object.
    pub fn is_for_blocks(&self) -> bool {
        self.range().is_some_and(|(first, last)| last - first > 100_000)
    }

    pub fn is_part(&self) -> bool {
        self.query("partNumber").is_some()
    }

    pub fn is_completion(&self) -> bool {
        self.method == "POST" && self.query("uploadId").is_some()
    }

    /// Passes it on as it is, with the host that it was signed for.
    #[cfg(target_os = "linux")]
    pub fn forward(&self, address: &str) -> io::Result<Reply> {
        let mut stream = std::net::TcpStream::connect(address)?;
        // In HTTP/1.0 a body is never chunked, and ends with the connection.
        write_head(
            &mut stream,
            &format!("{} {} HTTP/1.0", self.method, self.target),
            &self.headers,
        )?;
        stream.write_all(&self.body)?;
        let mut stream = io::BufReader::new(stream);
        let ([_, status], headers) = read_head(&mut stream)?;
        let mut reply = Reply { headers, ..Reply::new(status.parse().unwrap(), "") };
        io::copy(&mut stream, &mut reply.body).map(|_| reply)
    }
}

impl Reply {
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self { status, headers: Headers::new(), body: body.into(), delivery: Delivery::Whole }
    }

    /// One of S3's errors.
    pub fn error(status: u16, code: &str) -> Self {
        Self::new(status, format!("<?xml version=\"1.0\"?>\n<Error><Code>{code}</Code></Error>"))
    }

    pub fn dropped() -> Self {
        Self::new(500, "").delivered(Delivery::Dropped)
    }

    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.headers.insert(name.into(), value.to_string());
        self
    }

    pub fn without(mut self, name: &str) -> Self {
        self.headers.remove(name);
        self
    }

    pub fn delivered(self, delivery: Delivery) -> Self {
        Self { delivery, ..self }
    }

    /// Says whether the connection can take another request.
    pub fn write(mut self, to: &mut (impl Write + io::Read)) -> io::Result<bool> {
        let len = match self.delivery {
            Delivery::Whole => self.body.len(),
            Delivery::Dropped => return Ok(false),
            Delivery::Cut(len) | Delivery::Stalled(len) => len.min(self.body.len()),
        };
        self.headers.insert("content-length".into(), self.body.len().to_string());
        write_head(to, &format!("HTTP/1.1 {} Status", self.status), &self.headers)?;
        to.write_all(&self.body[..len])?;
        to.flush()?;
        if len < self.body.len() && matches!(self.delivery, Delivery::Stalled(_)) {
            io::copy(to, &mut io::sink())?;
        }
        Ok(len == self.body.len())
    }
}

pub fn decode(text: &str) -> String {
    percent_decode_str(text).decode_utf8().unwrap().into()
}

/// The first two words, and the headers.
fn read_head(from: &mut impl BufRead) -> io::Result<([String; 2], Headers)> {
    let mut lines = from.lines();
    let first = lines.next().ok_or(io::ErrorKind::UnexpectedEof)??;
    let mut words = first.split(' ').map(String::from);
    let words = [(); 2].map(|()| words.next().unwrap_or_default());
    let mut headers = Headers::new();
    for line in lines {
        let line = line?;
        let Some((name, value)) = line.split_once(':') else { break };
        headers.insert(name.to_lowercase(), value.trim().into());
    }
    Ok((words, headers))
}

fn write_head(to: &mut impl Write, first: &str, headers: &Headers) -> io::Result<()> {
    let lines: String =
        headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    to.write_all(format!("{first}\r\n{lines}\r\n").as_bytes())
}
