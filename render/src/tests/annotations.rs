//! Annotations, form fields and layers.

use super::*;

/// An annotation on the line given, whose appearance shows a word in the page's font.
fn stamp(draft: &mut Draft, line: u32, entries: &str, word: &str) -> String {
    let form = "/Subtype /Form /BBox [50 90 250 130]";
    let (appearance, y) = (draft.stream(form, words(word)), 780 - 50 * line);
    format!("<< /Rect [50 {y} 250 {}] /AP << /N {appearance} >> {entries} >>", y + 40)
}

fn annotated(draft: Draft, annotations: &[String]) -> Draft {
    draft.page(&format!("{A4} /Annots [{}]", annotations.join(" ")), "")
}

/// The words on the first page after joining, repeating and fitting; our raster must show the same.
fn printed(draft: &Draft) -> String {
    let mut pdf = Pdf::join(vec![document(&["cover"]).open(), draft.open()], false).unwrap();
    pdf.repeat(2, true, false).unwrap();
    pdf.fit(&Media::letter()).unwrap();
    let bytes = pdf.into_bytes().unwrap();
    let direct = draw(&draft.open(), &setup(72, Color::Rgb, Some(Media::letter()))).0.remove(0);
    // MuPDF 1.21 switches off only the first of a file's layers, so poppler judges here.
    let rewritten = image::load_from_memory(&run(&bytes, "pdftoppm -r 72 -f 4 -png in.pdf")).unwrap();
    assert_alike(&direct, &rewritten.to_rgb8(), "drawn against rewritten");
    texts(Pdf::open(bytes).unwrap()).remove(3)
}

#[test]
fn the_print_flag_decides_not_the_screen() {
    let mut draft = Draft::default();
    let flags = [("/F 4", "both"), ("", "screen"), ("/F 36", "paper"), ("/F 6", "hidden")];
    let stamps: Vec<_> = (0..)
        .zip(flags)
        .map(|(line, (flags, word))| stamp(&mut draft, line, &format!("/Subtype /Stamp {flags}"), word))
        .collect();
    let draft = annotated(draft, &stamps);
    assert!(!draft.open().is_changed());
    assert_eq!(printed(&draft), "both paper");
}

#[test]
fn an_appearance_lands_where_mupdf_puts_it() {
    let mut draft = Draft::default();
    let form = "/Subtype /Form /BBox [50 90 250 130] /Matrix [0 1 -1 0 7 9] /Resources << /Font << /F 3 0 R >> >>";
    let (on, off) = (draft.stream(form, words("Ticked")), draft.stream(form, words("Clear")));
    let widget =
        format!("<< /Subtype /Stamp /F 4 /Rect [99 99 160 400] /AS /On /AP <</N <</On {on} /Off {off}>> >> >>");
    let draft = draft.page(&format!("{A4} /Rotate 90 /Annots [null {widget}]"), "q 2 0 0 2 0 0 cm");
    assert_alike(&ours(&draft.open()), &mupdf(&draft.bytes(), 72, 1), "turned");
}

fn field(line: u32, entries: &str) -> String {
    format!("<< /Subtype /Widget /F 4 /Rect [50 {} 200 {}] {entries} >>", 780 - 50 * line, 810 - 50 * line)
}

#[test]
fn a_value_without_an_appearance_is_drawn() {
    let mut draft = Draft { catalog: "/AcroForm << /Fields [] /DA (/Helv 0 Tf 0 g) >>".into(), ..Draft::default() };
    let parent = draft.add("<< /FT /Tx /V <feff005a006f00eb002020ac> >>");
    let empty = draft.stream("/Subtype /Form /BBox [0 0 150 30]", "/Tx BMC EMC");
    let fields = [
        field(0, &format!("/Parent {parent}")),
        field(1, "/FT /Tx /Ff 4096 /V (K\\366ln is a long way from here, and further\\rstill)"),
        field(2, "/FT /Ch /V (de) /Opt [(x) [(de) (Germany)]]"),
        field(3, &format!("/FT /Tx /V (filled) /AP << /N {empty} >>")),
        field(4, "/FT /Tx /Ff 8192 /V (pin)"),
        field(5, "/Subtype /FreeText /Contents (note)").replacen("/Subtype /Widget", "", 1),
    ];
    let draft = annotated(draft, &fields);
    assert!(draft.open().is_changed() && draft.open().warnings().is_empty());
    assert_eq!(printed(&draft), "Zoë € Köln is a long way from here, and further still Germany filled *** note");

    let one = |entries| annotated(Draft::default(), &[field(0, entries)]).open();
    assert_eq!(ink(&ours(&one("/FT /Tx /Q 2 /DA (/Helv 10 Tf) /V (1,234.56)"))).unwrap()[2], 198);
    assert!(ink(&ours(&one("/FT /Btn /V /Yes"))).is_some() && ink(&ours(&one("/FT /Btn /V /Off"))).is_none());
    assert_warns(one("/FT /Tx /T (city) /V <feff0416>").warnings(), "page 1: the field or note 'city'");
}

#[test]
fn a_stale_appearance_gives_way_to_the_value() {
    for (form, expected) in [("", "old"), ("/NeedAppearances true", "new")] {
        let mut draft = Draft { catalog: format!("/AcroForm << /Fields [] {form} >>"), ..Draft::default() };
        let widget = stamp(&mut draft, 0, "/Subtype /Widget /F 4 /FT /Tx /V (new)", "old");
        assert_eq!(printed(&annotated(draft, &[widget])), expected);
    }
}

#[test]
fn markup_without_an_appearance_is_drawn_or_warned_about() {
    let one = |entries| annotated(Draft::default(), &[format!("<< /F 4 /Rect [100 642 300 742] {entries} >>")]).open();
    for entries in [
        "/Subtype /Square /C [1 0 0] /BS << /W 3 >>",
        "/Subtype /Circle /IC [0 0 1]",
        "/Subtype /Ink /BS << /W 2 >> /InkList [[100 642 300 742]]",
        "/Subtype /Highlight /QuadPoints [100 742 300 742 100 642 300 642]",
    ] {
        assert_ink(&ours(&one(entries)), [100, 100, 300, 200]);
    }
    assert_warns(one("/Subtype /Stamp").warnings(), "a 'Stamp' annotation has no appearance");
    assert!(one("/Subtype /Link").warnings().is_empty());
}

#[test]
fn layers_are_switched_for_paper() {
    let mut draft = Draft::default();
    let mut layer = |usage: &str| draft.add(format!("<< /Type /OCG /Name (layer) /Usage << {usage} >> >>"));
    let [on, off, screen, paper] =
        ["", "", "/Print << /PrintState /OFF >>", "/Print << /PrintState /ON >>"].map(&mut layer);
    draft.catalog = format!("/OCProperties << /OCGs [{on} {off} {screen} {paper}] /D << /OFF [{off} {paper}] >> >>");
    let hidden = stamp(&mut draft, 0, &format!("/Subtype /Stamp /F 4 /OC {off}"), "stamp");
    let show = |name| format!("1 0 0 1 0 50 cm /OC /{name} BDC {} EMC ", words(name));
    let layers = format!("/Properties << /on {on} /off {off} /screen {screen} /paper {paper} >>");
    let entries = format!("{A4} /Annots [{hidden}] /Resources << /Font << /F 3 0 R >> {layers} >>");
    assert_eq!(printed(&draft.page(&entries, &["on", "off", "screen", "paper"].map(show).concat())), "paper on");
}
