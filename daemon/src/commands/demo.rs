//! `printd demo`: the examples, printed by a throw-away daemon on a virtual printer, by the road that every job takes.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, bail};
use drivers::virtual_printer::{Options, VirtualPrinter};
use include_dir::{Dir, include_dir};
use job::raster::{Setup, SheetBack};
use job::{Color, Job, JobId, Sides, State, Ticket};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::UnixStream;

use super::render::{preview_path, write_previews};
use crate::config::Config;
use crate::serve::Daemon;

static EXAMPLES: Dir = include_dir!("$CARGO_MANIFEST_DIR/../examples");

/// Each document's name, what it shows, and the job files that make it.
const DOCUMENTS: &[(&str, &str, &[&str])] = &[
    ("letter", "a letter, by FIND and PRINT DOCUMENT", &["letter.job"]),
    ("cart", "a shopping cart, by STACK and PRINTC", &["cart-1.job", "cart-2.job", "cart-3.job", "cart-checkout.job"]),
    ("invoice", "an invoice, by REPEAT and @ formats", &["invoice.job"]),
];
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// Where to leave the PDFs, their previews and the examples
    #[arg(long, value_name = "DIR", default_value = "demo-output")]
    output: PathBuf,
}

pub(crate) async fn run(Arguments { output }: Arguments) -> anyhow::Result<()> {
    fs::create_dir_all(&output)
        .with_context(|| format!("cannot make {}; choose a folder with --output", output.display()))?;
    let home = tempfile::Builder::new().prefix("printd-demo-").tempdir().context("cannot make a temporary folder")?;
    EXAMPLES.extract(home.path())?;
    let tray = home.path().join("tray");
    let options = Options { ipp: Some(([127, 0, 0, 1], 0).into()), out: tray.clone(), raw: None, formats: Vec::new() };
    let printer = VirtualPrinter::start(options).await.context("cannot start the virtual printer")?;
    let uri = format!("ipp://{}/ipp/print", printer.ipp_address().context("the virtual printer has no address")?);

    let config = format!("[printers.\"Network Printer 1\"]\nuri = \"{uri}\"\n[render]\nchromium = \"off\"");
    let config = Config::parse(Path::new("the demo's config"), &config, home.path())?;
    let socket = config.socket.clone();
    say!("Printing the examples: socket → sled → merge → layout → IPP → a virtual printer at {uri}\n");
    let mut printed = Ok(());
    let daemon = Daemon::start(config, None).await?;
    daemon.serve_until(async { printed = print_examples(&socket, &tray, &output).await }).await?;
    printed?;

    // Someone may have begun to edit the examples of an earlier run.
    let examples = output.join("examples");
    if !examples.exists() {
        fs::create_dir_all(examples.join("spool")).and_then(|()| EXAMPLES.extract(&examples))?;
    }
    let (examples, folder) = (examples.display(), program_folder());
    say!(
        "\nThe templates and jobs are in {examples}. Try next:\n\n  \
         {folder}printd --config {examples}/printd.toml &\n  \
         cp {examples}/jobs/letter.job {examples}/spool/\n  \
         cp {examples}/jobs/invoice.job {examples}/spool/\n\n\
         The pages land in {examples}/printed. For paper, put your printer's address in printd.toml.\n\
         Once it is installed, `printctl --socket {examples}/printd.sock jobs --all` lists the jobs."
    );
    Ok(())
}

/// What to type before the program's name: nothing once it is installed, and its folder after `cargo run`.
fn program_folder() -> String {
    let folder = std::env::current_exe().ok().and_then(|program| Some(program.parent()?.to_owned()));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folder = folder.filter(|folder| !std::env::split_paths(&path).any(|known| known == *folder));
    folder.map(|folder| format!("{}/", folder.display())).unwrap_or_default()
}

async fn print_examples(socket: &Path, tray: &Path, output: &Path) -> anyhow::Result<()> {
    for (number, (name, about, files)) in (1..).zip(DOCUMENTS) {
        let mut last = None;
        for file in *files {
            let text = EXAMPLES.get_file(format!("jobs/{file}")).with_context(|| format!("no example {file}"))?;
            last = submit(socket, text.contents()).await.with_context(|| format!("cannot submit {file}"))?;
        }
        let job = tokio::time::timeout(PATIENCE, wait(socket, last.context("the example made no job")?)).await??;
        let (pages, copies) = (job.pages.unwrap_or_default(), job.ticket.copies);
        say!("job {}: {about}; {pages} page(s), {copies} cop{}", job.id, if copies == 1 { "y" } else { "ies" });
        job.warnings.iter().for_each(|warning| say!("  warning: {warning}"));

        let pdf = output.join(format!("{name}.pdf"));
        let bytes = fs::read(tray.join(format!("{number}.pdf"))).context("the virtual printer did not keep the job")?;
        fs::write(&pdf, &bytes).with_context(|| format!("cannot write {}", pdf.display()))?;
        say!("  {}", pdf.display());
        let document = render::Pdf::open(bytes)?;
        let setup =
            Setup { dpi: 110, color: Color::Rgb, media: None, sides: Sides::OneSided, sheet_back: SheetBack::Normal };
        let first = pdf.with_extension("png");
        write_previews(&document, &setup, &first, &Ticket::default(), &mut || {})?;
        (1..=document.pages()).for_each(|page| say!("  {}", preview_path(&first, page).display()));
    }
    Ok(())
}

/// Writes a job to the socket as `nc -NU` would.
async fn submit(socket: &Path, text: &[u8]) -> anyhow::Result<Option<JobId>> {
    let mut stream = UnixStream::connect(socket).await?;
    stream.write_all(text).await?;
    stream.shutdown().await?;
    let mut answer = String::new();
    stream.read_to_string(&mut answer).await?;
    let ids = answer.strip_prefix("OK").with_context(|| answer.trim().to_owned())?;
    Ok(ids.split_whitespace().next().map(str::parse).transpose()?)
}

async fn wait(socket: &Path, id: JobId) -> anyhow::Result<Job> {
    let client = printctl::Client::at(socket);
    loop {
        let job: Job = client.get(&format!("/v1/jobs/{id}")).await?;
        match job.state {
            State::Pending | State::Processing => tokio::time::sleep(Duration::from_millis(10)).await,
            State::Completed => return Ok(job),
            state => bail!("job {id} is {state}: {}", job.message),
        }
    }
}
