//! Tells which encoding other people's computers wrote names or a table in.
//!
//! A single name is too short to tell by, so the choice is made once for all that belong together.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, GB18030};

/// The letters from 0x80 on that the code pages 437 and 850 share. Western Windows zips use them.
const DOS_LETTERS: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑ";
const DOS_SHARP_S: u8 = 0xe1;

/// With fewer bytes above ASCII than this, statistics cannot tell Chinese from its neighbours.
const FEW_BYTES: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Charset {
    Utf8,
    Dos,
    Legacy(&'static Encoding),
}

impl Charset {
    /// The encoding of the names in one archive or folder.
    pub fn of_names<'a>(names: impl IntoIterator<Item = &'a [u8]>) -> Charset {
        let parts = names.into_iter().flat_map(|it| it.split(|&b| b == b'/'));
        let mut parts: Vec<_> = parts.filter(|it| !is_surely_utf8(it)).collect();
        parts.sort_unstable();
        parts.dedup();
        let sample = parts.join(&b'\n');
        match Charset::of_text(&sample) {
            Charset::Legacy(_) if parts.iter().all(|part| looks_like_dos(part)) => Charset::Dos,
            charset => charset,
        }
    }

    /// The encoding of a text that has no byte order mark.
    pub fn of_text(bytes: &[u8]) -> Charset {
        if let Ok(text) = str::from_utf8(bytes) {
            let mut words = text.split(|c: char| c.is_ascii() && !c.is_ascii_alphabetic());
            return match hanzi_share(bytes) == 1.0 && words.any(mixes_alphabets) {
                true => Charset::Legacy(GB18030),
                false => Charset::Utf8,
            };
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        let guess = detector.guess(None, Utf8Detection::Deny);
        let is_short = bytes.iter().filter(|byte| !byte.is_ascii()).count() < FEW_BYTES;
        let is_chinese = guess == encoding_rs::GBK || (is_short && hanzi_share(bytes) >= 0.5);
        Charset::Legacy(if is_chinese { GB18030 } else { guess })
    }

    /// Each folder of a path is decoded by itself, so that it has one name in every path.
    pub fn decode_name(self, name: &[u8]) -> String {
        let part = |part| match is_surely_utf8(part) {
            true => Charset::Utf8.decode(part),
            false => self.decode(part),
        };
        let parts: Vec<_> = name.split(|&byte| byte == b'/').map(part).collect();
        parts.join("/")
    }

    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Charset::Utf8 => String::from_utf8_lossy(bytes),
            Charset::Dos => (bytes.iter())
                .map(|&byte| dos_letter(byte).unwrap_or(char::REPLACEMENT_CHARACTER))
                .collect(),
            Charset::Legacy(encoding) => encoding.decode_without_bom_handling(bytes).0,
        }
    }
}

/// Two bytes of another encoding are often valid UTF-8 by chance, and three hardly ever.
fn is_surely_utf8(name: &[u8]) -> bool {
    let is_sure = |name: &str| name.is_ascii() || name.chars().any(|c| c.len_utf8() > 2);
    str::from_utf8(name).is_ok_and(is_sure)
}

/// Whether no language writes this word. The GBK of 叶伟, read as UTF-8, is `Ҷΰ`.
fn mixes_alphabets(word: &str) -> bool {
    let alphabet = |c: char| match c {
        '\u{80}'..='\u{17f}' | 'ơ' | 'ư' | 'ș' | 'ț' | '\u{300}'..='\u{36f}' => Some("Latin"),
        'Α'..='ώ' => Some("Greek"),
        'Ѐ'..='џ' => Some("Cyrillic"),
        'א'..='ת' => Some("Hebrew"),
        'ء'..='ي' | 'پ' | 'گ' | 'ک' => Some("Arabic"),
        _ => None,
    };
    let alphabets: Vec<_> = (word.chars().filter(|c| !c.is_ascii()).map(alphabet)).collect();
    let has_ascii = word.chars().any(|c| c.is_ascii());
    match alphabets.as_slice() {
        [] | [_] => false,
        [Some("Latin"), ..] if !has_ascii => true,
        [first, ..] => alphabets.iter().any(|it| it.is_none() || it != first),
    }
}

/// Read as GBK, the share of the characters above ASCII that are common Chinese ones.
fn hanzi_share(bytes: &[u8]) -> f32 {
    let (mut common, mut all, mut rest) = (0, 0, bytes.iter());
    while let Some(lead) = rest.find(|byte| !byte.is_ascii()) {
        match (lead, rest.next()) {
            (0xa1..=0xa3 | 0xb0..=0xf7, Some(0xa1..=0xfe)) => common += 1,
            (0x81..=0xfe, Some(0x30..=0xfe)) => {}
            _ => return 0.0,
        }
        all += 1;
    }
    common as f32 / all.max(1) as f32
}

fn dos_letter(byte: u8) -> Option<char> {
    match byte {
        0..0x80 => Some(byte.into()),
        DOS_SHARP_S => Some('ß'),
        _ => DOS_LETTERS.chars().nth(usize::from(byte - 0x80)),
    }
}

/// Whether this is a name in Latin letters with a few accents among them.
fn looks_like_dos(name: &[u8]) -> bool {
    let mut words = name.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic());
    words.all(|word| {
        let accents = word.iter().filter(|byte| !byte.is_ascii()).count();
        let is_latin = word.len() == 1 || accents * 5 <= word.len() * 2;
        is_latin && word.iter().all(|&byte| dos_letter(byte).is_some())
    })
}

#[cfg(test)]
mod tests {
    use encoding_rs::{BIG5, EUC_KR, GBK, IBM866, SHIFT_JIS, UTF_8, WINDOWS_1252};

    use super::*;

    fn read_back(names: &[Vec<u8>]) -> String {
        let charset = Charset::of_names(names.iter().map(Vec::as_slice));
        let names: Vec<_> = names.iter().map(|it| charset.decode_name(it)).collect();
        names.join("|")
    }

    #[test]
    fn names_come_back_from_each_encoding() {
        for (encoding, names) in [
            (GBK, "3220100001_叶伟.zip"),
            (GBK, "谢平/Makefile"),
            (GBK, "1_王堃.zip"),
            (GBK, "lab2实验/Makefile"),
            (GBK, "小.zip|谢小.zip|张三.zip"),
            (UTF_8, "José Ñuño.zip|Müller.zip"),
            (UTF_8, "лаба/Makefile"),
            (UTF_8, "叶伟.zip|Großéé.zip"),
            (BIG5, "作業系統實驗報告/排程器的說明文件.txt"),
            (SHIFT_JIS, "レポート/課題のソースコード.txt"),
            (EUC_KR, "운영체제 과제/스케줄러 실습 보고서.txt"),
            (IBM866, "Лабораторная работа/отчет.txt"),
            (WINDOWS_1252, "Jürgen Müller.zip|Renée.zip"),
        ] {
            let encode = |name| encoding.encode(name).0.into_owned();
            let encoded: Vec<_> = names.split('|').map(encode).collect();
            assert_eq!(read_back(&encoded), names, "{}", encoding.name());
        }
        let dos = [b"M\x81ller.zip".to_vec(), b"Jos\x82 Gro\xe1.zip".to_vec()];
        assert_eq!(read_back(&dos), "Müller.zip|José Groß.zip");
    }

    #[test]
    fn a_name_in_utf8_survives_among_others() {
        let names = [GBK.encode("张三").0.into_owned(), "李四".into()];
        assert_eq!(read_back(&names), "张三|李四");
    }
}
