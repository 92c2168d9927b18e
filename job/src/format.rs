//! The kinds of document that printd knows.

use crate::keyword::keywords;

keywords! {
    /// What a document is written in: something printd lays out, or a printer's own language.
    Format "a document format" {
        Pdf = "pdf",
        Html = "html",
        Text = "text",
        Png = "png",
        Jpeg = "jpeg",
        Pwg = "pwg",
        Urf = "urf",
        PostScript = "postscript" | "ps",
        Pcl5 = "pcl5" | "pcl",
        PclXl = "pclxl" | "pcl6",
        Zpl = "zpl",
        EscPos = "escpos",
    }
}

impl Format {
    /// Whether printd can turn it into PDF. The others only pass through to a printer that speaks them.
    pub fn is_renderable(self) -> bool {
        matches!(self, Self::Pdf | Self::Html | Self::Text | Self::Png | Self::Jpeg)
    }

    /// The name that people know it by.
    pub fn name(self) -> &'static str {
        self.facts().0
    }

    /// The usual file extension, without the dot.
    pub fn extension(self) -> &'static str {
        self.facts().1[0]
    }

    pub fn mime_type(self) -> &'static str {
        self.facts().2[0]
    }

    pub fn from_extension(extension: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|format| format.facts().1.iter().any(|e| e.eq_ignore_ascii_case(extension)))
    }

    /// Parameters such as `; charset=utf-8` are ignored.
    pub fn from_mime_type(mime_type: &str) -> Option<Self> {
        let essence = mime_type.split(';').next().unwrap_or_default().trim();
        Self::ALL.iter().copied().find(|format| format.facts().2.iter().any(|m| m.eq_ignore_ascii_case(essence)))
    }

    fn facts(self) -> (&'static str, &'static [&'static str], &'static [&'static str]) {
        match self {
            Self::Pdf => ("PDF", &["pdf"], &["application/pdf"]),
            Self::Html => ("HTML", &["html", "htm", "xhtml"], &["text/html", "application/xhtml+xml"]),
            Self::Text => ("plain text", &["txt", "text", "log"], &["text/plain"]),
            Self::Png => ("PNG", &["png"], &["image/png"]),
            Self::Jpeg => ("JPEG", &["jpg", "jpeg"], &["image/jpeg"]),
            Self::Pwg => ("PWG Raster", &["pwg"], &["image/pwg-raster"]),
            Self::Urf => ("Apple raster", &["urf"], &["image/urf"]),
            Self::PostScript => ("PostScript", &["ps"], &["application/postscript"]),
            Self::Pcl5 => ("PCL 5", &["pcl"], &["application/vnd.hp-PCL"]),
            Self::PclXl => ("PCL XL", &["pxl"], &["application/vnd.hp-PCLXL"]),
            Self::Zpl => ("ZPL", &["zpl"], &["application/vnd.zebra-zpl", "application/x-zpl"]),
            Self::EscPos => ("ESC/POS", &["escpos"], &["application/vnd.epson.escpos"]),
        }
    }
}
