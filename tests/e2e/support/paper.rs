//! Making documents, and reading what arrived with poppler and MuPDF.

use std::path::Path;
use std::process::Command;

use image::GrayImage;

use super::run;

/// A PDF by MuPDF, with one word on each page. `size` is in points.
pub fn pdf_of(words: &[&str], (width, height): (u32, u32), options: &[&str]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let mut create = Command::new("mutool");
    create.current_dir(folder.path()).args(["create", "-o", "plain.pdf"]);
    for (index, word) in words.iter().enumerate() {
        // The frame runs close to the edges, where cropping would take it first.
        let page = format!(
            "%%MediaBox 0 0 {width} {height}\n%%Font F Helvetica\n4 w 6 6 {} {} re S BT /F 30 Tf 40 {} Td ({word}) Tj ET",
            width - 12,
            height - 12,
            height - 80
        );
        std::fs::write(folder.path().join(format!("{index}.txt")), page).unwrap();
        create.arg(format!("{index}.txt"));
    }
    run(&mut create).ok();
    run(Command::new("mutool").current_dir(folder.path()).arg("clean").args(options).args(["plain.pdf", "out.pdf"]))
        .ok();
    std::fs::read(folder.path().join("out.pdf")).unwrap()
}

pub const A4: (u32, u32) = (595, 842);

pub fn pdf(words: &[&str]) -> Vec<u8> {
    pdf_of(words, A4, &[])
}

/// Each page's words, with one space between them.
pub fn pdf_pages(file: &Path) -> Vec<String> {
    let text = run(Command::new("pdftotext").arg("-layout").args([file, Path::new("-")])).ok();
    text.split_terminator('\x0c').map(|page| page.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

pub fn pdf_text(file: &Path) -> String {
    pdf_pages(file).join(" ")
}

/// The first page's size, in whole points.
pub fn pdf_size(file: &Path) -> (u32, u32) {
    let info = run(Command::new("pdfinfo").arg(file)).ok();
    let words: Vec<&str> =
        info.lines().find_map(|line| line.strip_prefix("Page size:")).unwrap().split_whitespace().collect();
    let [width, height] = [words[0], words[2]].map(|side| side.parse::<f32>().unwrap().round() as u32);
    (width, height)
}

pub fn mupdf_picture(file: &Path, page: usize, dpi: u32) -> GrayImage {
    let out = tempfile::Builder::new().suffix(".png").tempfile().unwrap();
    let mut draw = Command::new("mutool");
    run(draw
        .args(["draw", "-q", "-c", "gray", "-r", &dpi.to_string(), "-o"])
        .args([out.path(), file])
        .arg(page.to_string()))
    .ok();
    image::open(out.path()).unwrap().into_luma8()
}

pub struct RasterPage {
    pub picture: GrayImage,
    pub dpi: u32,
    pub bits: u32,
    pub copies: u32,
    pub is_two_sided: bool,
}

impl RasterPage {
    pub fn is_blank(&self) -> bool {
        self.picture.iter().all(|value| *value == 255)
    }
}

/// Decodes PWG Raster by PWG 5102.4, as grey.
pub fn pwg_pages(bytes: &[u8]) -> Vec<RasterPage> {
    let mut rest = bytes.strip_prefix(b"RaS2").expect("PWG Raster starts with RaS2");
    let mut pages = Vec::new();
    while let Some(header) = rest.split_off(..1796) {
        let field = |at: usize| u32::from_be_bytes(header[at..at + 4].try_into().unwrap());
        let (width, height, bits, row_bytes) = (field(372), field(376), field(388), field(392) as usize);
        let unit = (bits as usize).div_ceil(8);
        let mut grey = Vec::new();
        while grey.len() < (width * height) as usize {
            let repeats = usize::from(*rest.split_off_first().unwrap()) + 1;
            let mut row = Vec::new();
            while row.len() < row_bytes {
                match usize::from(*rest.split_off_first().unwrap()) {
                    run @ ..128 => row.extend(rest.split_off(..unit).unwrap().repeat(run + 1)),
                    literal => row.extend(rest.split_off(..(257 - literal) * unit).unwrap()),
                }
            }
            let row: Vec<u8> = match bits {
                1 => (0..width as usize).map(|x| if row[x / 8] & (0x80 >> (x % 8)) == 0 { 255 } else { 0 }).collect(),
                8 => row,
                _ => row
                    .chunks(3)
                    .map(|p| ((77 * u32::from(p[0]) + 150 * u32::from(p[1]) + 29 * u32::from(p[2])) >> 8) as u8)
                    .collect(),
            };
            grey.extend(row.repeat(repeats));
        }
        let picture = GrayImage::from_raw(width, height, grey).unwrap();
        pages.push(RasterPage {
            picture,
            dpi: field(276),
            bits,
            copies: field(340).max(1),
            is_two_sided: field(272) == 1,
        });
    }
    assert!(rest.is_empty(), "bytes follow the last page");
    pages
}

/// The share of ink that is not in the same place in both pictures, compared in squares of 16 pixels.
pub fn difference(ours: &GrayImage, theirs: &GrayImage) -> f64 {
    assert!(
        ours.width().abs_diff(theirs.width()) < 8 && ours.height().abs_diff(theirs.height()) < 8,
        "the sizes differ"
    );
    let columns = ours.width().max(theirs.width()) as usize / 16 + 1;
    let ink = |picture: &GrayImage| {
        let mut squares = vec![0i64; columns * (ours.height() as usize / 16 + 2)];
        for (y, row) in picture.as_raw().chunks(picture.width() as usize).enumerate() {
            for (x, run) in row.chunks(16).enumerate().filter(|(_, run)| *run != [255; 16]) {
                squares[y / 16 * columns + x] += run.iter().map(|value| 255 - i64::from(*value)).sum::<i64>();
            }
        }
        squares
    };
    let (ours, theirs) = (ink(ours), ink(theirs));
    let moved: i64 = ours.iter().zip(&theirs).map(|(a, b)| (a - b).abs()).sum();
    moved as f64 / ours.iter().chain(&theirs).sum::<i64>() as f64
}
