//! One request on one fresh connection, listening for the answer all the while.

use std::io;
use std::pin::pin;
use std::time::Duration;

use job::delivery::{Fault, Sent};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::sync::Notify;
use tokio::time::timeout;

use super::answer::Answer;
use super::http::{self, Response};
use crate::document::Source;
use crate::link::{self, Broke, Gauge, Upload, describe, within};
use crate::{Document, IppUri, Progress, Timeouts};

/// How long a document is kept back for the printer to refuse it unseen. Not every printer says "continue".
const CONTINUE_WAIT: Duration = Duration::from_secs(1);

pub(super) struct Exchange<'a> {
    pub(super) uri: &'a IppUri,
    pub(super) timeouts: Timeouts,
    pub(super) gauge: &'a Gauge,
    /// The HTTP head and the IPP message: all that comes before the document.
    pub(super) opening: Vec<u8>,
    pub(super) expects_continue: bool,
}

impl Exchange<'_> {
    /// Gives the answer, and whether the printer let [`CONTINUE_WAIT`] pass in silence.
    pub(super) async fn run(
        &self,
        stream: impl AsyncRead + AsyncWrite,
        upload: Option<(Source, &Document, &Progress)>,
    ) -> Result<(Answer, bool), Fault> {
        let (input, mut out) = tokio::io::split(stream);
        let go_on = Notify::new();
        let response = http::read_response(BufReader::new(input), &go_on);
        self.gauge.reset_on_close(upload.is_some());
        let open = async {
            out.write_all(&self.opening).await?;
            out.flush().await
        };
        within(self.timeouts.reply, open).await.map_err(|error| self.lost(&error, Sent::Nothing))?;

        let Some((source, document, progress)) = upload else {
            return Ok((self.answer(within(self.timeouts.reply, response).await, Sent::Nothing)?, false));
        };
        let mut upload = Upload::new(source, self.gauge, progress, self.timeouts.stall);
        let mut ignored_expect = false;
        let send = async {
            ignored_expect = self.expects_continue && timeout(CONTINUE_WAIT, go_on.notified()).await.is_err();
            upload.run(&mut out).await
        };
        let response = match self.race(send, response, &go_on).await {
            Ok(response) => Ok(response),
            Err(Broke::Network(error)) => Err(error),
            Err(Broke::Disk(error)) => return Err(document.fault(&error, upload.sent())),
        };
        Ok((self.answer(response, upload.sent())?, ignored_expect))
    }

    /// A refusal ends the upload at once. A success counts only if the upload ends well too.
    async fn race(
        &self,
        send: impl Future<Output = Result<(), Broke>>,
        response: impl Future<Output = io::Result<Response>>,
        go_on: &Notify,
    ) -> Result<Response, Broke> {
        let (mut send, mut response) = (pin!(send), pin!(response));
        tokio::select! {
            biased;
            early = &mut response => {
                let early = early.map_err(Broke::Network)?;
                if early.is_ipp_success() {
                    go_on.notify_one();
                    send.await?;
                }
                Ok(early)
            }
            sent = &mut send => match sent {
                Ok(()) => within(self.timeouts.reply, response).await.map_err(Broke::Network),
                // A printer that refuses and hangs up breaks the write, but its answer is still there to read.
                Err(Broke::Network(error)) => match within(self.timeouts.reply, response).await {
                    Ok(refusal) if !refusal.is_ipp_success() => Ok(refusal),
                    _ => Err(Broke::Network(error)),
                },
                Err(disk) => Err(disk),
            },
        }
    }

    fn answer(&self, response: io::Result<Response>, sent: Sent) -> Result<Answer, Fault> {
        response.and_then(|response| Answer::new(self.uri, response, sent)).map_err(|error| self.lost(&error, sent))
    }

    fn lost(&self, error: &io::Error, sent: Sent) -> Fault {
        let outlook = match sent {
            Sent::Nothing => "check the printer, and that this is its IPP address",
            Sent::Part => "some of the document may have printed",
            Sent::All => "the document may have printed",
        };
        link::lost(sent, format!("no usable answer from {} ({}); {outlook}", self.uri, describe(error)))
    }
}
