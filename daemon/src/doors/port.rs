//! The HTTP API on a loopback TCP port, for Prometheus and for programs that cannot use a Unix socket.

use std::sync::Arc;

use anyhow::Context;
use tokio::net::{TcpListener, TcpStream};

use super::{TOO_MANY, accept_all, finish};
use crate::app::App;
use crate::http::{self, Caller};

pub(crate) struct Port {
    app: Arc<App>,
    listener: TcpListener,
}

impl Port {
    pub(crate) async fn open(app: Arc<App>) -> anyhow::Result<Option<Self>> {
        let Some(address) = app.config().listen else { return Ok(None) };
        let listener = TcpListener::bind(address).await;
        Ok(Some(Self {
            app,
            listener: listener.with_context(|| format!("cannot listen on {address}; change http.listen"))?,
        }))
    }

    pub(crate) async fn serve(self) {
        let Self { app, listener } = self;
        let converse = |(stream, _): (TcpStream, _), is_one_too_many| {
            let app = app.clone();
            async move {
                if is_one_too_many {
                    return finish(stream, &http::unavailable(TOO_MANY)).await;
                }
                stream.set_nodelay(true)?;
                http::serve(app, stream, Caller::Port).await;
                Ok(())
            }
        };
        let mut open = accept_all(&app, || listener.accept(), converse).await;
        while open.join_next().await.is_some() {}
    }
}
