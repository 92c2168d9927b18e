//! Acting on printers.

use anyhow::Context;
use hyper::Method;
use job::{Job, PrinterStatus};
use serde_json::Value;

use crate::client::{Client, parse, segment};
use crate::jobs::Failures;
use crate::show::Style;
use crate::wait;

fn path(printer: &str, action: &str) -> String {
    format!("/v1/printers/{}/{action}", segment(printer))
}

pub(crate) async fn act(client: &Client, style: Style, action: &str, printers: &[String]) -> anyhow::Result<()> {
    let describe = |done: Value| done["message"].as_str().unwrap_or_default().to_owned();
    let mut failures = Failures::default();
    for printer in printers {
        failures
            .note(client.ask(Method::POST, &path(printer, action)).await.and_then(|done| style.write(&done, describe)));
    }
    failures.finish()
}

pub(crate) async fn test_page(
    client: &Client,
    style: Style,
    printer: Option<String>,
    wait: bool,
) -> anyhow::Result<()> {
    let printer = match printer {
        Some(printer) => printer,
        None => {
            let printers: Vec<PrinterStatus> = client.get("/v1/printers").await?;
            printers.into_iter().find(|printer| printer.default).context("there is no default printer; name one")?.name
        }
    };
    let answer = client.ask(Method::POST, &path(&printer, "test-page")).await?;
    if !(wait && style.json) {
        style.write(&answer, |job: Job| job.id.to_string())?;
    }
    if wait { wait::until_ended(client, style, parse::<Job>(&answer)?.id).await } else { Ok(()) }
}
