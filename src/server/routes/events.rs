//! `GET /events`: a subscription, as server-sent events.
//!
//! Events are encoded only as the connection takes them, so what waits for a slow client is its
//! subscription's backlog and nothing more.

use std::convert::Infallible;
use std::io::Write;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::State;
use axum::http::{HeaderMap, header};
use axum::response::IntoResponse;
use hyper::body::Frame;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::sync::OwnedSemaphorePermit;
use tokio::task::spawn_blocking;
use tokio::time::{Interval, MissedTickBehavior, interval};

use super::reads::{MAX_TOP, Summary, Top};
use crate::printable::write_json;
use crate::server::http::{Code, Params, Problem, bounded};
use crate::server::state::Shared;
use crate::stream::{Event, EventKind, Interest, Subscription};

/// A comment this often keeps proxies from closing a quiet stream, and finds a client that has left.
const HEARTBEAT: Duration = Duration::from_secs(2);
/// Events that wait are sent together, up to about this many bytes.
const FRAME_BYTES: usize = 1 << 15;
const MAX_THRESHOLDS: usize = 16;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Options {
    summary: Option<bool>,
    top: Option<usize>,
    degree: Option<String>,
    core: Option<String>,
}

impl Options {
    fn interest(&self) -> Result<Interest, Problem> {
        let mut interest = Interest::new();
        if self.top.is_some() {
            interest = interest.top(bounded("top", self.top, 0, MAX_TOP)?);
        }
        interest = thresholds("degree", &self.degree)?.fold(interest, Interest::degree);
        interest = thresholds("core", &self.core)?.fold(interest, Interest::core);
        if self.summary.unwrap_or(interest == Interest::new()) {
            interest = interest.summary();
        }
        if interest == Interest::new() {
            return Err(Code::BadParameter.because("summary: nothing else is asked for"));
        }
        Ok(interest)
    }
}

fn thresholds(
    name: &str,
    list: &Option<String>,
) -> Result<impl Iterator<Item = usize> + use<>, Problem> {
    let numbers = list.iter().flat_map(|list| list.split(','));
    let numbers = numbers.map(|number| number.trim().parse().ok().filter(|&number| number > 0));
    let numbers: Option<Vec<usize>> = numbers.collect();
    let numbers = numbers.filter(|numbers| numbers.len() <= MAX_THRESHOLDS);
    numbers.map(Vec::into_iter).ok_or_else(|| {
        Code::BadParameter.because(format_args!(
            "{name}: expected up to {MAX_THRESHOLDS} numbers from 1, with commas between them"
        ))
    })
}

pub(super) async fn events(
    State(server): Shared,
    Params(options): Params<Options>,
    headers: HeaderMap,
) -> Result<impl IntoResponse, Problem> {
    let interest = options.interest()?;
    let place = Arc::clone(&server.subscribers).try_acquire_owned();
    let place = place.map_err(|_| {
        Code::TooManyConnections.because("subscribers may take half of --max-connections")
    })?;
    let watched = Arc::clone(&server);
    let subscription = spawn_blocking(move || watched.watcher.subscribe(interest)).await??;

    let (mut text, epoch) = (Vec::new(), subscription.since());
    // A client that comes back may have lost some events of the last epoch that it saw, too.
    let last_seen = headers.get("last-event-id");
    if let Some(first_epoch) = last_seen.and_then(|id| id.to_str().ok()?.parse::<u64>().ok()) {
        let missed = json!({ "epoch": epoch, "first_epoch": first_epoch });
        put(&mut text, "missed", epoch, &missed);
    }
    put(&mut text, "start", epoch, &json!({ "epoch": epoch }));
    let mut heartbeat = interval(HEARTBEAT);
    heartbeat.set_missed_tick_behavior(MissedTickBehavior::Delay);
    heartbeat.reset();
    let events = Events {
        text,
        subscription,
        heartbeat,
        stop: Some(Box::pin(async move { server.told_to_stop().await })),
        _place: place,
    };
    let headers = [
        (header::CONTENT_TYPE.as_str(), "text/event-stream"),
        // Tells nginx not to hold the events back.
        ("x-accel-buffering", "no"),
    ];
    Ok((headers, Body::new(events)))
}

struct Events {
    text: Vec<u8>,
    subscription: Subscription,
    heartbeat: Interval,
    /// `None` once the stream is to end.
    stop: Option<Pin<Box<dyn Future<Output = ()> + Send>>>,
    _place: OwnedSemaphorePermit,
}

impl HttpBody for Events {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        let events = self.get_mut();
        (events.stop).take_if(|stop| stop.as_mut().poll(context).is_ready());
        while events.stop.is_some() && events.text.len() < FRAME_BYTES {
            match events.subscription.poll_next(context) {
                Poll::Ready(Some(event)) => put_event(&mut events.text, &event),
                Poll::Ready(None) => events.stop = None,
                Poll::Pending => break,
            }
        }
        if events.text.is_empty() {
            if events.stop.is_none() {
                return Poll::Ready(None);
            }
            std::task::ready!(events.heartbeat.poll_tick(context));
            events.text.extend(b":\n\n");
        }
        let text = std::mem::take(&mut events.text);
        Poll::Ready(Some(Ok(Frame::data(text.into()))))
    }
}

fn put_event(text: &mut Vec<u8>, event: &Event) {
    let epoch = event.epoch;
    let spell = |v| event.name(v).map_or_else(|| v.to_string(), String::from);
    match &event.kind {
        EventKind::Summary(summary) => put(text, "summary", epoch, &Summary::of(summary, spell)),
        EventKind::Top(top) => put(text, "top", epoch, &Top::of(epoch, top, spell)),
        EventKind::Crossing(crossing) => {
            let data = json!({
                "epoch": epoch,
                "vertex": spell(crossing.vertex),
                "measure": crossing.measure,
                "threshold": crossing.threshold,
                "direction": if crossing.is_rise() { "up" } else { "down" },
                "value": crossing.value,
            });
            put(text, "crossing", epoch, &data);
        }
        EventKind::Missed(missed) => {
            let mut data = json!(missed);
            data["epoch"] = epoch.into();
            put(text, "missed", epoch, &data);
        }
    }
}

/// JSON escapes line ends, so no name can end the data or begin another event.
fn put(text: &mut Vec<u8>, kind: &str, epoch: u64, data: &impl Serialize) {
    write!(text, "event: {kind}\nid: {epoch}\ndata: ").expect("a Vec takes all");
    write_json(&mut *text, data).expect("events have only strings for keys");
    text.push(b'\n');
}
