//! Letters as A4 pages, with the address where an envelope has its window.

use chrono::DateTime;
use pdf_writer::{Content, Name, Pdf, Rect, Ref, Str};
use sitepass_domain::TimeZone;
use sitepass_installation::DeliverySettings;

use crate::message::Message;

/// Points in a millimetre.
const MM: f32 = 72.0 / 25.4;
const PAGE_WIDTH: f32 = 210.0;
const PAGE_HEIGHT: f32 = 297.0;
const MARGIN: f32 = 25.0;
/// The millimetres across an envelope's window.
const WINDOW: f32 = 75.0;
/// The characters on a line of the text.
const COLUMNS: usize = 80;
/// The fonts, which every reader of PDF has.
const PLAIN: Name<'_> = Name(b"Helvetica");
const BOLD: Name<'_> = Name(b"Helvetica-Bold");

/// What every letter has in common.
#[derive(Clone)]
pub(super) struct Stationery {
    name: String,
    return_address: String,
    zone: TimeZone,
    /// The millimetres from the page's left and top to the address.
    window_left: f32,
    window_top: f32,
}

impl Stationery {
    pub(super) fn new(
        settings: &DeliverySettings,
        name: &str,
        zone: TimeZone,
    ) -> Result<Self, &'static str> {
        let [left, top] = settings.letter_window;
        if left > 130 || !(20..=80).contains(&top) {
            return Err(
                "letter_window must be at most 130 mm from the left, and 20 to 80 from the top",
            );
        }
        Ok(Self {
            name: name.into(),
            return_address: settings.letter_sender.clone(),
            zone,
            window_left: left.into(),
            window_top: top.into(),
        })
    }

    /// `letters` as one file, dated the second `now`.
    pub(super) fn pdf(&self, letters: &[Message], now: i64) -> Vec<u8> {
        let date = self.zone.day_at(DateTime::from_timestamp(now, 0).unwrap_or_default());
        let (mut pdf, mut next, mut all) = (Pdf::new(), Ref::new(1), Vec::new());
        let [catalog, tree, plain, bold] = [(); 4].map(|()| next.bump());
        for (id, font) in [(plain, PLAIN), (bold, BOLD)] {
            pdf.type1_font(id).base_font(font).encoding_predefined(Name(b"WinAnsiEncoding"));
        }
        let size = Rect::new(0.0, 0.0, PAGE_WIDTH * MM, PAGE_HEIGHT * MM);
        for content in letters.iter().flat_map(|letter| self.pages(letter, &date.to_string())) {
            let (id, stream) = (next.bump(), next.bump());
            pdf.stream(stream, &content.finish());
            let mut page = pdf.page(id);
            page.parent(tree).media_box(size).contents(stream);
            page.resources().fonts().pair(PLAIN, plain).pair(BOLD, bold);
            all.push(id);
        }
        pdf.pages(tree).count(all.len() as i32).kids(all);
        pdf.catalog(catalog).pages(tree);
        pdf.finish()
    }

    fn pages(&self, letter: &Message, date: &str) -> Vec<Content> {
        let (mut page, mut done) = (Content::new(), Vec::new());
        let (left, top, sender) = (self.window_left, self.window_top, &self.return_address);
        write(&mut page, BOLD, 15.0, MARGIN, (top - 12.0).min(24.0), &self.name);
        write(&mut page, PLAIN, fitted(sender, 7.0), left, top - 4.0, sender);
        for (line, at) in letter.to.lines().zip(0_u8..) {
            let down = top + 4.0 + 5.0 * f32::from(at);
            write(&mut page, PLAIN, fitted(line, 11.0), left, down, line);
        }
        write(&mut page, PLAIN, 11.0, MARGIN, 112.0, date);
        write(&mut page, BOLD, 12.0, MARGIN, 124.0, &letter.subject);
        let mut down = 130.0;
        for line in letter.text.lines().flat_map(wrapped) {
            // A line that has only a code stands out.
            let is_code =
                line.len() == 9 && line.as_bytes()[4] == b'-' && !line.contains(char::is_lowercase);
            let (font, size, height) = if is_code { (BOLD, 20.0, 8.0) } else { (PLAIN, 11.0, 5.5) };
            down += height;
            if down > PAGE_HEIGHT - MARGIN {
                done.push(std::mem::replace(&mut page, Content::new()));
                down = MARGIN;
            }
            write(&mut page, font, size, MARGIN, down, &line);
        }
        done.push(page);
        done
    }
}

/// `text` in the fonts' encoding. A character that it lacks is spelt with plain letters.
fn encoded(text: &str) -> Vec<u8> {
    let each = text.chars().flat_map(|one| {
        match encoding_rs::WINDOWS_1252.encode(one.encode_utf8(&mut [0; 4])) {
            (bytes, _, false) => bytes.into_owned(),
            _ => deunicode::deunicode_char(one).unwrap_or("?").into(),
        }
    });
    each.collect()
}

fn wrapped(paragraph: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in paragraph.split(' ') {
        match lines.last_mut() {
            Some(line) if line.is_empty() => line.push_str(word),
            Some(line) if line.chars().count() + word.chars().count() < COLUMNS => {
                line.extend([" ", word])
            }
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// Writes a line at so many millimetres from the left and the top.
fn write(page: &mut Content, font: Name<'_>, size: f32, left: f32, top: f32, text: &str) {
    page.begin_text()
        .set_font(font, size)
        .next_line(left * MM, (PAGE_HEIGHT - top) * MM)
        .show(Str(&encoded(text)))
        .end_text();
}

/// The size, up to `most`, at which `text` fits the window.
fn fitted(text: &str, most: f32) -> f32 {
    // Near enough Helvetica's widths, in ems.
    let widths = text.chars().map(|letter| match letter {
        'M' | 'W' | 'm' | 'w' => 0.95,
        _ if letter.is_uppercase() => 0.74,
        _ => 0.56,
    });
    (WINDOW * MM / widths.sum::<f32>().max(1.0)).min(most)
}

#[test]
fn a_line_in_capitals_is_set_small_enough_for_the_window() {
    // Helvetica's own widths of these letters, in ems.
    for (letter, width) in [("W", 0.944), ("N", 0.722), ("n", 0.556)] {
        assert!(fitted(&letter.repeat(60), 11.0) * width * 60.0 <= WINDOW * MM, "{letter}");
    }
}
