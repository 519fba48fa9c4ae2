//! The codec, through the interface that the archiver uses.

use arc_plugin_api::conformance::assert_conforms;
use arc_plugin_api::{Codec, Encoded, Error, Fit, Input, Options, Search};

type Files = Vec<(String, Vec<u8>)>;

fn codec() -> Box<dyn Codec> {
    arc_codecs_tar::codecs().remove(0)
}

fn files(count: usize) -> Files {
    let mut random = fastrand::Rng::with_seed(1);
    let file = |index: usize| {
        let content = (0..random.usize(1..1500)).map(|_| random.alphabetic() as u8).collect();
        (format!("top/{}/f{index}", index / 7), content)
    };
    (0..count).map(file).collect()
}

fn pad(archive: &mut Vec<u8>, unit: usize, filler: u8) {
    archive.resize(archive.len().next_multiple_of(unit), filler);
}

fn tar_header(name: &str, kind: u8, size: &[u8], magic: &[u8]) -> Vec<u8> {
    let mut header = vec![0; 512];
    let fields: [(usize, &[u8]); 7] = [
        (0, name.as_bytes()),
        (100, b"0000644\x000001750\x000001750"),
        (124, size),
        (136, b"14371573400"),
        (148, b"        "),
        (156, &[kind]),
        (257, magic),
    ];
    for (at, bytes) in fields {
        header[at..at + bytes.len()].copy_from_slice(bytes);
    }
    let sum: u32 = header.iter().map(|&byte| u32::from(byte)).sum();
    header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    header
}

fn tar_entry(name: &str, kind: u8, content: &[u8], magic: &[u8]) -> Vec<u8> {
    let mut entry = tar_header(name, kind, format!("{:011o}", content.len()).as_bytes(), magic);
    entry.extend(content);
    pad(&mut entry, 512, 0);
    entry
}

/// A tar archive in which `lead` gives what comes before each file's header.
fn tar(files: &Files, magic: &[u8], lead: fn(&str) -> Vec<u8>) -> Vec<u8> {
    let mut archive = tar_entry("top/", b'5', b"", magic);
    for (name, content) in files {
        archive.extend(lead(name));
        archive.extend(tar_entry(name, b'0', content, magic));
    }
    [archive, vec![0; 3072]].concat()
}

fn cpio(files: &Files, unit: usize, header: fn(usize, usize, usize) -> String) -> Vec<u8> {
    let mut archive = Vec::new();
    let trailer = ("TRAILER!!!".into(), Vec::new());
    for (inode, (name, content)) in files.iter().chain([&trailer]).enumerate() {
        archive.extend(format!("{}{name}\0", header(inode, name.len() + 1, content.len())).bytes());
        pad(&mut archive, unit, 0);
        archive.extend(content);
        pad(&mut archive, unit, 0);
    }
    archive
}

fn newc(inode: usize, name_len: usize, len: usize) -> String {
    let fields = [inode, 0o100644, 0, 0, 1, 1 << 30, len, 8, 1, 0, 0, name_len, 0];
    format!("070701{}", fields.map(|field| format!("{field:08X}")).concat())
}

fn odc(inode: usize, name_len: usize, len: usize) -> String {
    format!("070707000010{inode:06o}100644{:024o}14371573400{name_len:06o}{len:011o}", 1 << 18)
}

fn ar(files: &Files, bsd: bool) -> Vec<u8> {
    let mut archive = b"!<arch>\n".to_vec();
    for (name, content) in files {
        let (field, lead) =
            if bsd { (format!("#1/{}", name.len()), &**name) } else { (name.clone(), "") };
        let len = lead.len() + content.len();
        archive.extend(
            format!("{field:16}{:<12}0     0     644     {len:<10}`\n{lead}", 1 << 30).bytes(),
        );
        archive.extend(content);
        pad(&mut archive, 2, b'\n');
    }
    archive
}

fn archives(files: &Files) -> Vec<Vec<u8>> {
    vec![
        tar(files, b"ustar\x0000", |_| Vec::new()),
        tar(files, b"", |_| Vec::new()),
        tar(files, b"ustar  ", |name| {
            tar_entry("././@LongLink", b'L', name.as_bytes(), b"ustar  ")
        }),
        tar(files, b"ustar\x0000", |_| {
            tar_entry("PaxHeader", b'x', b"13 mtime=1.5\n", b"ustar\x0000")
        }),
        cpio(files, 4, newc),
        cpio(files, 4, |inode, name_len, len| newc(inode, name_len, len).to_lowercase()),
        cpio(files, 1, odc),
        ar(files, false),
        ar(files, true),
    ]
}

/// Follows the stretches as a host does, and gives them joined, and the members.
fn take_apart(mut rest: &[u8]) -> (Vec<u8>, Vec<Vec<u8>>) {
    let (mut headers, mut members, mut state) = (Vec::new(), Vec::new(), Vec::new());
    while let Some(stretch) = codec().find(&Search::new(rest, true, 1 << 24).resuming(&state)) {
        headers.extend(rest.split_off(..stretch.len as usize).unwrap());
        let member = rest.split_off(..stretch.member_len.min(rest.len() as u64) as usize).unwrap();
        members.extend(Some(member.to_vec()).filter(|member| !member.is_empty()));
        state = stretch.next;
        if state.is_empty() {
            break;
        }
    }
    (headers, members)
}

fn round_trip(block: &[u8]) -> Result<Encoded, Error> {
    let encoded = codec().encode(&Input::new(block), &Options::default())?;
    let mut decoded = vec![0; block.len()];
    codec().decode(&encoded.params, &encoded.data, &mut decoded).unwrap();
    assert!(decoded == block);
    Ok(encoded)
}

#[test]
fn it_conforms() {
    let archives = archives(&files(3));
    assert_conforms(&*codec(), "", &archives.iter().map(Vec::as_slice).collect::<Vec<_>>());
}

#[test]
fn every_member_is_found_and_the_headers_shrink_to_a_few_bytes() {
    let files = files(100);
    for (index, archive) in archives(&files).iter().enumerate() {
        assert!(codec().describe().signatures.iter().any(|signature| signature.is_in(archive)));
        let (headers, members) = take_apart(archive);
        assert!(members.iter().eq(files.iter().map(|(_, content)| content)), "archive {index}");
        assert_eq!(headers.len() + members.concat().len(), archive.len());
        assert_eq!(codec().probe(&Input::new(&headers)), Fit::Recognised);
        let len = round_trip(&headers).unwrap().data.len();
        assert!(len < 40 * files.len(), "archive {index}: {len}");
    }
}

#[test]
fn sizes_beyond_eight_gigabytes_are_read() {
    let binary = tar_header("big", b'0', b"\x80\0\0\0\0\0\0\x03\0\0\0\x01", b"ustar  ");
    let record = tar_entry("PaxHeader", b'x', b"20 size=12884901889\n", b"ustar\x0000");
    let pax = [record, tar_header("big", b'0', b"00000000000", b"ustar\x0000")].concat();
    for start in [binary, pax] {
        let stretch = codec().find(&Search::new(&start, false, 1024)).unwrap();
        assert_eq!((stretch.len, stretch.member_len), (start.len() as u64, (3 << 32) + 1));
        round_trip(&start).unwrap();
    }
}

#[test]
fn text_with_a_signature_is_not_taken() {
    let text = "07070 ustar 644\0 !<arch>\n".repeat(100);
    assert_eq!(codec().find(&Search::new(text.as_bytes(), true, 1 << 20)), None);
    assert_eq!(round_trip(text.as_bytes()), Err(Error::Declined));
}

#[test]
fn damaged_archives_come_back_and_damaged_columns_do_no_harm() {
    let mut random = fastrand::Rng::with_seed(2);
    for archive in archives(&files(6)) {
        for _ in 0..300 {
            let mut archive = archive.clone();
            let mut headers = take_apart(&archive).0;
            for bytes in [&mut archive, &mut headers] {
                for _ in 0..4 {
                    let at = random.usize(..bytes.len());
                    bytes[at] = b"0179 \0/a\x80"[random.usize(..9)];
                }
            }
            take_apart(&archive);
            let Ok(mut encoded) = round_trip(&headers) else { continue };
            let at = random.usize(..encoded.data.len());
            encoded.data[at] = random.u8(..);
            let _ = codec().decode(&encoded.params, &encoded.data, &mut vec![0; headers.len()]);
        }
    }
}
