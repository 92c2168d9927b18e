//! Pages of the kinds that make HTML engines lose text. Every word must come out, whole and inside the edges.

use std::cell::Cell;
use std::collections::HashSet;

use super::{Press, Print};

#[derive(Default)]
struct Words(Cell<usize>);

impl Words {
    fn take(&self, count: usize) -> String {
        let first = self.0.replace(self.0.get() + count);
        (first..first + count).map(|number| format!("w{number}x")).collect::<Vec<_>>().join(" ")
    }

    fn rows(&self, count: usize, cells: usize) -> String {
        let row =
            |_| format!("<tr>{}</tr>", (0..cells).map(|_| format!("<td>{}</td>", self.take(1))).collect::<String>());
        (0..count).map(row).collect()
    }

    fn assert_all_on(&self, print: &Print, html: &str) {
        let found: HashSet<&str> = print.words.iter().map(|word| word.text.as_str()).collect();
        let missing = (0..self.0.get()).find(|number| !found.contains(format!("w{number}x").as_str()));
        assert_eq!(missing, None, "{}", job::text::shorten(html, 3000));
        print.assert_inside_edges();
    }
}

const PAGES: &[fn(&Words) -> String] = &[
    |w| format!("<font face=Arial size=2><center><table border=1>{}</table></center></font>", w.rows(4, 2)),
    |w| format!("<table width=200><tr><td height=10>{}</td></tr></table><p>{}</p>", w.take(60), w.take(1)),
    |w| format!("<table border=1><tr><td>{}</td><td>{}</td></tr></table>", w.take(1), w.take(2500)),
    |w| format!("<table width=100%><tr><td><table border=1>{}</table></td></tr></table>", w.rows(150, 2)),
    |w| format!("<table width=1100 border=1>{}</table>", w.rows(3, 14)),
    |w| format!("<table border=1>{}</table>", w.rows(3, 50)),
    |w| format!("<pre>{}\r\n\t{}\r\n{}</pre>", w.take(3), w.take(2), w.take(22)),
    |w| format!("<pre>{}</pre>", w.take(200)),
    |w| format!("<div style='float: right; columns: 3'><p>{}<p>{}<p>{}</div>", w.take(1), w.take(1), w.take(1)),
    |w| (0..2000).map(|_| format!("<div style='float: left; width: 99px; height: 40px'>{}</div>", w.take(1))).collect(),
    |w| format!("<div style='overflow: hidden'><table width=1000>{}</table></div>", w.rows(2, 12)),
    |w| format!("<p style='font: italic bold 14pt/1.4 Georgia, serif'>{}</p>", w.take(8)),
    |w| {
        format!(
            "<input value='{}'><textarea>{}</textarea><select><option selected>{}</select>",
            w.take(9),
            w.take(40),
            w.take(1)
        )
    },
    |w| format!("<div style='columns: 3'>{}</div>", w.take(400)),
    |w| format!("<h1>{}</h1><div style='columns: 2'>{}</div>", w.take(1), w.take(2000)),
    |w| format!("<p>{} Ελληνικά Кириллица {}</p><p dir=rtl>שלום עולם {}</p>", w.take(1), w.take(1), w.take(1)),
    |w| format!("<style>@page {{ size: 4in 6in; margin: 3mm }}</style><h1>{}</h1><p>{}</p>", w.take(1), w.take(20)),
    |w| format!("<table><thead>{}</thead><tbody>{}</tbody></table>", w.rows(1, 2), w.rows(200, 2)),
    |w| format!("<table border=1><tr><td rowspan=100>{}</td></tr>{}</table>", w.take(1500), w.rows(99, 1)),
    |w| {
        format!(
            "<div style='float: left; width: 40%'>{}</div><div style='float: right; width: 50%'>{}</div>",
            w.take(900),
            w.take(700)
        )
    },
    |w| format!("<div style='display: flex'><div>{}</div><div>{}</div></div>", w.take(1200), w.take(600)),
    |w| format!("<div style='display: inline-block; width: 300px'>{}</div> {}", w.take(900), w.take(3)),
    |w| {
        format!(
            "<body style='height: 100%; overflow: hidden'><div style='height: 100vh; overflow: hidden'>{}</div>",
            w.take(1500)
        )
    },
    |w| format!("<div style='height: 50px; overflow: auto'>{}</div>", w.take(300)),
    |w| format!("<div style='position: absolute; top: 900px; width: 300px'>{}</div>", w.take(600)),
    |w| {
        format!(
            "<table><tr><td><p style='position: absolute; top: 200px'>{}</p>{}</td></tr></table>",
            w.take(2),
            w.take(2)
        )
    },
    |w| format!("<div style='display: table-cell'>{}</div><span><div>{}</div></span>", w.take(2), w.take(2)),
    |w| {
        format!(
            "<table border=3><caption>{}</caption><caption>{}</caption>{}</table>",
            w.take(1),
            w.take(1),
            w.rows(1, 2)
        )
    },
];

fn print_all(mut press: Press) {
    for page in PAGES {
        let words = Words::default();
        let html = page(&words);
        words.assert_all_on(&press.clean(&html), &html);
    }
}

#[test]
fn every_word_reaches_the_paper() {
    print_all(Press::new());
}

#[test]
fn every_word_reaches_the_paper_on_a_machine_with_no_fonts() {
    print_all(Press::with(|settings| settings.system_fonts = false));
}

fn nest(random: &mut fastrand::Rng, words: &Words, depth: u32) -> String {
    const BOXES: &[&str] = &[
        "",
        "padding: 9px; border: 2px solid",
        "display: flex",
        "display: flex; flex-direction: column",
        "display: flex; flex-wrap: wrap; gap: 8px",
        "display: grid; grid-template-columns: 1fr 2fr",
        "float: left",
        "float: right; max-width: 60%",
        "display: inline-block",
        "display: table",
        "overflow: hidden",
        "break-inside: avoid",
        "break-before: page",
        "margin: 20px 0",
        "columns: 2",
        "direction: rtl",
        "position: relative",
        "min-height: 300px",
        "text-align: center",
        "font-size: 22px",
    ];
    if depth == 0 {
        return format!("<p style='padding: 0 4px'>{}</p>", words.take(random.usize(1..60)));
    }
    let children: Vec<String> = (0..random.usize(1..4)).map(|_| nest(random, words, depth - 1)).collect();
    match random.u32(0..6) {
        0 => format!("<table border=1 cellpadding=4><tr><td>{}</table>", children.join("<td>")),
        1 => format!("<table><thead><tr><th>{}<tbody><tr><td>{}</table>", words.take(1), children.join("<tr><td>")),
        _ => format!(
            "<div style='padding-right: 8px; {}'>{}</div>",
            BOXES[random.usize(..BOXES.len())],
            children.concat()
        ),
    }
}

#[test]
fn boxes_nested_at_random_lose_nothing() {
    let mut press = Press::new();
    for seed in 0..40 {
        let words = Words::default();
        let html = nest(&mut fastrand::Rng::with_seed(seed), &words, 4);
        words.assert_all_on(&press.clean(&html), &format!("seed {seed}: {html}"));
    }
}

#[test]
fn odd_values_never_fail_a_page() {
    const PROPERTIES: &str = "width height margin padding font font-size line-height border columns column-gap top left \
        position display float flex grid-template-columns grid-column transform background content counter-reset \
        text-indent letter-spacing overflow border-spacing aspect-ratio min-width max-height orphans widows gap";
    const VALUES: &[&str] = &[
        "0",
        "-5px",
        "1e30px",
        "-1e30px",
        "900%",
        "calc(1px / 0)",
        "auto",
        "absolute",
        "fixed",
        "table-row",
        "grid",
        "flex",
        "table",
        "inline",
        "table-cell",
        "left",
        "hidden",
        "var(--x",
        "'",
        "url(",
        "linear-gradient()",
        "3",
        "scale(0)",
        "span 900",
        "repeat(900, 1fr)",
        "é",
        "counter()",
        "1 / 0",
        "4000000000",
    ];
    let (properties, mut press): (Vec<&str>, _) = (PROPERTIES.split_whitespace().collect(), Press::new());
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut rule = |selector| {
            let declaration =
                |_| format!("{}: {};", random.choice(&properties).unwrap(), random.choice(VALUES).unwrap());
            format!("<style>{selector} {{ {} }}</style>", (0..4).map(declaration).collect::<String>())
        };
        let css = ["div", "p", "td", "tr", "table", "b::before", "img", "body"].map(&mut rule).concat();
        let html =
            format!("{css}<div><p>a <b>b</b> <img src=logo.svg></p><table><tr><td>c<td rowspan=0>d</table></div>");
        if let Err(error) = press.try_html(&html) {
            assert!(error.to_string().contains("pages long"), "seed {seed}: {error}: {css}");
        }
    }
}
