//! `printctl stack`.

use std::path::PathBuf;

use hyper::Method;
use serde_json::{Value, json};

use crate::client::{Client, segment, with_query};
use crate::show::{self, Style};
use crate::submit::attach;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// List the stacks
    List,
    /// Show the sets that the next PRINT would merge
    Show { stack: String },
    /// Put a set of data on a stack
    Push {
        stack: String,
        /// The set's fields. With none and no --data, standard input is read
        #[arg(value_name = "NAME=VALUE", value_parser = crate::name_and_value, conflicts_with = "data")]
        fields: Vec<(String, String)>,
        /// Replace the set of this id, in its place
        #[arg(long)]
        id: Option<String>,
        /// A file with the set's data: JSON, name=value lines, a form, CSV or XLSX
        #[arg(long, short, value_name = "FILE")]
        data: Option<PathBuf>,
    },
    /// Remove every set of a stack
    Clear { stack: String },
}

pub(crate) async fn run(client: &Client, style: Style, command: Command) -> anyhow::Result<()> {
    let path = |stack: &str| format!("/v1/stacks/{}", segment(stack));
    match command {
        Command::List => style.write(&client.ask(Method::GET, "/v1/stacks").await?, show::stacks),
        Command::Show { stack } => style.write(&client.ask(Method::GET, &path(&stack)).await?, show::stack),
        Command::Clear { stack } => {
            let answer = client.ask(Method::DELETE, &path(&stack)).await?;
            style.write(&answer, |answer: Value| format!("removed {} set(s)", answer["cleared"]))
        }
        Command::Push { stack, fields, id, data } => {
            let id = id.map(|id| format!("'{}'", job::text::one_line(&id).replace('\'', "''"))).unwrap_or_default();
            let mut job = json!({"text": format!("STACK {id}")});
            if fields.is_empty() {
                job["data_file"] = attach(&data.unwrap_or_else(|| "-".into()))?;
            } else {
                job["data"] = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish().into();
                job["options"] = json!({"data_format": "form"});
            }
            let target = with_query("/v1/jobs", [("stack", stack.as_str())]);
            style.write(&client.post(&target, "application/json", serde_json::to_vec(&job)?).await?, |_: Value| {
                "stacked".into()
            })
        }
    }
}
