//! Opens and checks the connections to all other processes. Each dials those before it in the list.
//!
//! A process that finds a fault still meets the rest, so that they find it too.

use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use super::handshake::{Greeting, VERSION, shake};
use crate::cluster::alarm::Blame;
use crate::cluster::error::{ClusterError, Fault, Result};
use crate::cluster::settings::Settings;

const POLL: Duration = Duration::from_millis(5);
const REDIAL: Duration = Duration::from_millis(25);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);
/// Handshakes under way, each on a thread. Further connections wait in the listener's backlog.
const MAX_HANDSHAKES: usize = 256;

pub(in crate::cluster) struct Joined {
    /// By process, the connection for data and that for the pulse. There are none to this process.
    pub(in crate::cluster) sockets: Vec<[Option<TcpStream>; 2]>,
    pub(in crate::cluster) seed: u64,
}

/// What the threads that shake hands share.
struct Terms {
    greeting: Greeting,
    secret: Vec<u8>,
    deadline: Instant,
    met: mpsc::Sender<Meeting>,
}

struct Meeting {
    greeting: Greeting,
    outcome: Result<TcpStream, Fault>,
}

pub(in crate::cluster) fn join(settings: &mut Settings) -> Result<Joined> {
    let (me, processes) = (settings.process, settings.addresses.len());
    let resolved = resolve(settings)?;
    let own = &settings.addresses[me];
    let unable = |error| ClusterError::Invalid(format!("cannot listen on {own}: {error}"));
    let listener = match settings.listener.take() {
        None if processes > 1 => Some(TcpListener::bind(&resolved[me][..]).map_err(unable)?),
        given => given,
    };
    let nonblocking = listener.iter().try_for_each(|it| it.set_nonblocking(true));
    nonblocking.map_err(unable)?;

    let (met, meetings) = mpsc::channel();
    let mut seed = fastrand::u64(..);
    let terms = Arc::new(Terms {
        greeting: Greeting {
            version: VERSION.into(),
            process: me,
            processes,
            threads: settings.threads,
            job: settings.job.chars().take(1024).collect(),
            seed,
            is_pulse: false,
        },
        secret: settings.secret.clone(),
        deadline: Instant::now() + settings.join_timeout,
        met,
    });
    for (process, address) in resolved.into_iter().enumerate().take(me) {
        let terms = Arc::clone(&terms);
        let dialler = thread::Builder::new().spawn(move || terms.dial(process, &address));
        dialler
            .map_err(|error| ClusterError::Invalid(format!("cannot start a thread: {error}")))?;
    }

    let mut sockets: Vec<[Option<TcpStream>; 2]> = (0..processes).map(|_| [None, None]).collect();
    let mut faults = vec![None; processes];
    loop {
        let is_missing = |&it: &usize| it != me && sockets[it].iter().any(Option::is_none);
        let missing: Vec<_> = (0..processes).filter(is_missing).collect();
        // Anyone can call and claim a place, so without the secret that ends no wait for the real one.
        let is_awaited = |&it: &usize| match faults[it] {
            Some(Fault::Secret) => it > me,
            ref fault => fault.is_none(),
        };
        if !missing.iter().any(is_awaited) || Instant::now() >= terms.deadline {
            let known = missing.iter().find(|&&it| faults[it].is_some());
            let Some(&process) = known.or(missing.first()) else {
                return Ok(Joined { sockets, seed });
            };
            let absent = Fault::Absent(settings.join_timeout);
            let blame = Blame(process, faults[process].take().unwrap_or(absent));
            return Err(blame.to_error(&settings.addresses));
        }
        while Arc::strong_count(&terms) <= me + MAX_HANDSHAKES
            && let Some(Ok((socket, _))) = listener.as_ref().map(TcpListener::accept)
        {
            let terms = Arc::clone(&terms);
            // Without a thread the connection is dropped, and a real process dials again.
            drop(thread::Builder::new().spawn(move || terms.answer(socket)));
        }
        if let Ok(Meeting { greeting, outcome }) = meetings.recv_timeout(POLL) {
            let process = greeting.process;
            match outcome {
                Ok(socket) => {
                    seed = if process == 0 { greeting.seed } else { seed };
                    sockets[process][usize::from(greeting.is_pulse)] = Some(socket);
                    faults[process] = None;
                }
                Err(fault) => faults[process] = Some(fault),
            }
        }
    }
}

fn resolve(settings: &Settings) -> Result<Vec<Vec<SocketAddr>>> {
    let one = |address: &String| {
        let invalid = |cause| ClusterError::Invalid(format!("the address {address:?} {cause}"));
        let found = address.to_socket_addrs();
        let found = found.map_err(|error| invalid(format!("is no known HOST:PORT: {error}")))?;
        let found: Vec<_> = found.collect();
        let is_local = found.iter().all(|it| it.ip().to_canonical().is_loopback());
        if settings.secret.is_empty() && !is_local {
            return Err(invalid("is not loopback, so joining takes a secret".into()));
        }
        Ok(found)
    };
    settings.addresses.iter().map(one).collect()
}

impl Terms {
    fn dial(&self, process: usize, address: &[SocketAddr]) {
        for is_pulse in [false, true] {
            let mut own = self.greeting.clone();
            own.is_pulse = is_pulse;
            let attempt = |address| {
                let socket = TcpStream::connect_timeout(address, CONNECT_TIMEOUT).ok()?;
                let (greeting, fault) = shake(&socket, &own, &self.secret, true).ok()?;
                // Dialling a free port of one's own host can connect a socket to itself.
                let is_echo = socket.local_addr().ok() == socket.peer_addr().ok();
                (!is_echo).then_some((socket, greeting, fault))
            };
            let (socket, mut greeting, fault) = loop {
                match address.iter().find_map(attempt) {
                    Some(answer) => break answer,
                    None if Instant::now() >= self.deadline => return,
                    None => thread::sleep(REDIAL),
                }
            };
            let fault = fault.or((greeting.process != process)
                .then(|| Fault::Mismatch(format!("place in the list: {}", greeting.process))));
            (greeting.process, greeting.is_pulse) = (process, is_pulse);
            let (has_failed, outcome) = (fault.is_some(), fault.map_or(Ok(socket), Err));
            if self.met.send(Meeting { greeting, outcome }).is_err() || has_failed {
                return;
            }
        }
    }

    fn answer(&self, socket: TcpStream) {
        let own = &self.greeting;
        if let Ok((greeting, fault)) = shake(&socket, own, &self.secret, false)
            && (own.process + 1..own.processes).contains(&greeting.process)
        {
            let outcome = fault.map_or(Ok(socket), Err);
            // The wait may be over.
            drop(self.met.send(Meeting { greeting, outcome }));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_version_is_named() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let newer = Greeting {
            version: "9.0.0/7".into(),
            process: 1,
            processes: 2,
            threads: 1,
            job: String::new(),
            seed: 0,
            is_pulse: false,
        };
        let socket = TcpStream::connect(address).unwrap();
        let peer = thread::spawn(move || shake(&socket, &newer, b"", true).unwrap().1);
        let addresses = [address.to_string(), "127.0.0.1:0".into()];
        let error = join(&mut Settings::new(addresses, 0).listener(listener)).err();
        assert_eq!(
            error.unwrap().to_string(),
            format!("process 1 (127.0.0.1:0) has another version: 9.0.0/7, not {VERSION}")
        );
        assert!(matches!(peer.join().unwrap(), Some(Fault::Mismatch(_))));
    }
}
