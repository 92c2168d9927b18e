//! The template folder: which file a name means, and that file with its side file, read and checked.
//!
//! Nothing is cached here. A job gets the template as it is at that moment, and keeps its own copy.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use job::{Options, TemplateSummary, text};
use merge::{Markup, Syntax};
use serde::Deserialize;
use toml::Spanned;

use crate::toml_file::{self, FileFault};

const LARGEST: u64 = 64 << 20;
const DEEPEST: usize = 8;

/// Longest first, so that `a.html.vm` is named `a`.
const EXTENSIONS: &[&str] =
    &["html.vm", "zpl.vm", "txt.vm", "html", "htm", "xhtml", "txt", "text", "vm", "zpl", "docx", "xlsx", "pptx", "pdf"];
/// The options that a side file may give a default for.
const SIDE_OPTIONS: &[&str] = &["color", "locale", "media", "orientation", "sides", "time_zone", "title", "tray"];

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct SideFile {
    syntax: Option<Syntax>,
    engine: layout::Engine,
    strict: bool,
    options: BTreeMap<Spanned<String>, String>,
}

#[derive(Debug)]
pub(crate) struct Template {
    /// Its path inside the template folder.
    pub(crate) file: String,
    pub(crate) source: String,
    pub(crate) markup: Markup,
    /// As the side file gives it.
    pub(crate) syntax: Option<Syntax>,
    pub(crate) engine: layout::Engine,
    found_syntax: Syntax,
    defaults: Options,
}

/// Splits a template's file into its name and its extension.
fn split(file: &str) -> Option<(&str, &'static str)> {
    EXTENSIONS.iter().find_map(|&extension| {
        let (name, rest) = file.split_at_checked(file.len().checked_sub(extension.len() + 1)?)?;
        rest.strip_prefix('.')?.eq_ignore_ascii_case(extension).then_some((name, extension))
    })
}

fn name_of(file: &str) -> &str {
    split(file).map_or(file, |(name, _)| name)
}

/// Whether a file of this name is one that can only be a template.
pub(crate) fn is_template_only(file: &str) -> bool {
    split(file).is_some_and(|(_, extension)| extension.ends_with("vm"))
}

/// Every template's file, by its path inside the folder.
pub(crate) fn files(folder: &Path) -> Vec<String> {
    let (mut found, mut folders) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(inside) = folders.pop() {
        for entry in fs::read_dir(folder.join(&inside)).into_iter().flatten().flatten() {
            let Some(name) = entry.file_name().into_string().ok().filter(|name| !name.starts_with(['.', '~'])) else {
                continue;
            };
            let path = inside.join(&name);
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.extend((path.components().count() < DEEPEST).then_some(path));
            } else if split(&name).is_some() {
                found.push(path.to_string_lossy().into_owned());
            }
        }
    }
    found.sort();
    found
}

pub(crate) fn summaries(folder: &Path) -> Vec<TemplateSummary> {
    let summary = |file: String| {
        let loaded = Template::load(folder, &file);
        let syntax = loaded.as_ref().ok().map(|template| template.found_syntax.to_string());
        TemplateSummary { name: name_of(&file).to_owned(), syntax, error: loaded.err().map(|f| f.in_words()), file }
    };
    files(folder).into_iter().map(summary).collect()
}

/// The file that a job's name for a template means.
pub(crate) fn resolve(folder: &Path, name: &str) -> Result<String, String> {
    let shown = text::excerpt(name);
    let path = Path::new(name.trim_start_matches("./"));
    if name.len() > 255 || !path.components().all(|part| matches!(part, Component::Normal(_))) {
        return Err(format!("'{shown}' is not a template's name; name a file inside template_dir, without '..'"));
    }
    let name = path.to_string_lossy();
    let exists = |file: &String| split(file).is_some() && folder.join(file).is_file();
    if let Some(file) = Some(name.to_string()).filter(exists) {
        return Ok(file);
    }
    let mut fitting: Vec<String> = EXTENSIONS.iter().map(|ext| format!("{name}.{ext}")).filter(exists).collect();
    if fitting.is_empty() {
        // Sites written on Windows spell their files in any letter case.
        let (all, folded) = (files(folder), name.to_lowercase());
        fitting.extend(all.iter().filter(|f| [f, name_of(f)].iter().any(|n| n.to_lowercase() == folded)).cloned());
        if all.is_empty() {
            return Err(format!("no template '{shown}'; put it in {}, which has none", folder.display()));
        } else if fitting.is_empty() {
            let spelt_in_full = split(&name).is_some();
            let known = all.iter().map(|file| if spelt_in_full { file } else { name_of(file) });
            return Err(format!("no template '{shown}'; {}", text::suggest(&name, known)));
        }
    }
    match &fitting[..] {
        [file] => Ok(file.clone()),
        _ => Err(format!("the template name '{shown}' fits {}; write it with its extension", fitting.join(" and "))),
    }
}

/// Reads a file of the template folder. A link that leads out of the folder is not followed.
fn read(folder: &Path, file: &str) -> Result<Vec<u8>, FileFault> {
    let fault = |message: String| FileFault::new(Path::new(file), message);
    let unreadable = |cause| fault(format!("cannot read it: {cause}"));
    let path = folder.join(file).canonicalize().map_err(unreadable)?;
    if !path.starts_with(folder.canonicalize().map_err(unreadable)?) {
        return Err(fault("it is a link that leads out of template_dir; copy the file there instead".into()));
    }
    if path.metadata().map_err(unreadable)?.len() > LARGEST {
        return Err(fault(format!("it is larger than {} MB; link to its pictures instead", LARGEST >> 20)));
    }
    fs::read(path).map_err(unreadable)
}

/// What a template's extension says that it is.
pub(crate) fn markup_by_name(file: &str) -> Option<Markup> {
    match split(file)?.1 {
        "html" | "htm" | "xhtml" | "html.vm" => Some(Markup::Html),
        "txt" | "text" | "txt.vm" => Some(Markup::Text),
        _ => None,
    }
}

fn markup_of(file: &str) -> Result<Markup, FileFault> {
    let kind = match split(file).map(|(_, extension)| extension) {
        Some("zpl" | "zpl.vm") => "ZPL",
        Some("docx" | "xlsx" | "pptx") => "Office",
        Some("pdf") => "PDF",
        _ => return Ok(markup_by_name(file).unwrap_or(Markup::Text)),
    };
    let message =
        format!("this version cannot merge {kind} templates; use HTML or plain text, or print it as a document");
    Err(FileFault::new(Path::new(file), message))
}

fn decode(markup: Markup, bytes: &[u8]) -> String {
    if markup == Markup::Html { text::decode_html(bytes) } else { text::decode(bytes) }.into_owned()
}

fn syntax_of(file: &str, given: Option<Syntax>) -> Option<Syntax> {
    given.or(is_template_only(file).then_some(Syntax::Velocity))
}

fn in_file(file: &str, fault: &merge::Error) -> FileFault {
    FileFault { place: fault.place(), ..FileFault::new(Path::new(file), fault.message()) }
}

/// Every fault of a template, after that of its side file.
pub(crate) fn faults(folder: &Path, file: &str) -> Vec<FileFault> {
    let (markup, bytes) = match markup_of(file).and_then(|markup| Ok((markup, read(folder, file)?))) {
        Ok(read) => read,
        Err(fault) => return vec![fault],
    };
    let side = Template::side_file(folder, file);
    let syntax = syntax_of(file, side.as_ref().ok().and_then(|(side, _)| side.syntax));
    let own = merge::Template::faults(&decode(markup, &bytes), markup, syntax);
    side.err().into_iter().chain(own.iter().map(|fault| in_file(file, fault))).collect()
}

impl Template {
    pub(crate) fn load(folder: &Path, file: &str) -> Result<Self, FileFault> {
        let markup = markup_of(file)?;
        Self::from_bytes(folder, file, markup, &read(folder, file)?)
    }

    /// Reads only the side file from the folder.
    pub(crate) fn from_bytes(folder: &Path, file: &str, markup: Markup, bytes: &[u8]) -> Result<Self, FileFault> {
        let (side, defaults) = Self::side_file(folder, file)?;
        let (source, syntax) = (decode(markup, bytes), syntax_of(file, side.syntax));
        let parsed = merge::Template::parse(&source, markup, syntax).map_err(|fault| in_file(file, &fault))?;
        let (file, found_syntax) = (file.to_owned(), parsed.syntax());
        Ok(Self { file, source, markup, syntax, engine: side.engine, found_syntax, defaults })
    }

    fn side_file(folder: &Path, template: &str) -> Result<(SideFile, Options), FileFault> {
        let file = format!("{}.toml", name_of(template));
        let mut defaults = Options::default();
        if !folder.join(&file).exists() {
            return Ok((SideFile::default(), defaults));
        }
        let source = toml_file::decode(&read(folder, &file)?);
        let side: SideFile = toml_file::parse(Path::new(&file), &source)?;
        defaults.ticket.strict = side.strict;
        for (name, value) in &side.options {
            let set = if SIDE_OPTIONS.contains(&name.get_ref().as_str()) {
                defaults.set(name.get_ref(), value).map_err(|fault| fault.0)
            } else {
                let remedy = text::suggest(name.get_ref(), SIDE_OPTIONS.iter().copied());
                Err(format!("a template cannot set the option '{}'; {remedy}", text::excerpt(name.get_ref())))
            };
            set.map_err(|message| FileFault::at_offset(Path::new(&file), &source, name.span().start, message))?;
        }
        Ok((side, defaults))
    }

    pub(crate) fn name(&self) -> &str {
        name_of(&self.file)
    }

    /// A job's options, with the side file's where the job gives none.
    pub(crate) fn complete(&self, mut options: Options) -> Options {
        let (ticket, defaults) = (&mut options.ticket, self.defaults.clone());
        ticket.strict |= defaults.ticket.strict;
        ticket.color = ticket.color.or(defaults.ticket.color);
        ticket.media = ticket.media.take().or(defaults.ticket.media);
        ticket.orientation = ticket.orientation.or(defaults.ticket.orientation);
        ticket.sides = ticket.sides.or(defaults.ticket.sides);
        ticket.tray = ticket.tray.take().or(defaults.ticket.tray);
        options.locale = options.locale.or(defaults.locale);
        options.time_zone = options.time_zone.or(defaults.time_zone);
        options.title = options.title.or(defaults.title);
        options
    }
}
