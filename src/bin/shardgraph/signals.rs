//! The signals that ask the server, or a search, to stop.

use std::future::poll_fn;
use std::io;
use std::task::{Context, Poll};

type Source = Box<dyn FnMut(&mut Context<'_>) -> Poll<Option<()>> + Send>;

/// The requests to stop. From the moment this exists, they no longer end the process.
pub(crate) struct Signals(Vec<Source>);

/// tokio's signals have `poll_recv` in common, but no trait.
macro_rules! source {
    ($signal:expr) => {{
        let mut signal = $signal;
        Box::new(move |context: &mut Context<'_>| signal.poll_recv(context)) as Source
    }};
}

impl Signals {
    #[cfg(unix)]
    pub(crate) fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        let mut sources = vec![
            source!(signal(SignalKind::interrupt())?),
            source!(signal(SignalKind::terminate())?),
        ];
        if !is_hangup_ignored() {
            sources.push(source!(signal(SignalKind::hangup())?));
        }
        Ok(Self(sources))
    }

    #[cfg(windows)]
    pub(crate) fn new() -> io::Result<Self> {
        use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close, ctrl_shutdown};
        Ok(Self(vec![
            source!(ctrl_c()?),
            source!(ctrl_break()?),
            source!(ctrl_close()?),
            source!(ctrl_shutdown()?),
        ]))
    }

    pub(crate) async fn next(&mut self) {
        poll_fn(|context| {
            if self.0.iter_mut().any(|source| source(context).is_ready()) {
                Poll::Ready(())
            } else {
                Poll::Pending
            }
        })
        .await;
    }
}

/// Whether the process was started to outlive its terminal, as by `nohup`.
#[cfg(unix)]
#[allow(unsafe_code)]
fn is_hangup_ignored() -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
