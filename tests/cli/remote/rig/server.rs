//! A server on loopback that keeps a log, and is a proxy that can meddle with any reply.

use std::io::{self, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use super::wire::{Delivery, Reply, Request};

/// Who has signed the certificate of a secure server.
pub const AUTHORITY: &str = include_str!("../certificates/authority.pem");

pub type Backend = Box<dyn Fn(&Request) -> Reply + Send + Sync>;
/// It gets each request, and the backend to pass it to if it likes.
type Meddler = dyn Fn(&Request, &Backend) -> Reply + Send + Sync;

pub struct Server {
    pub url: String,
    address: SocketAddr,
    shared: Option<Arc<Shared>>,
}

struct Shared {
    backend: Backend,
    tls: Option<Arc<ServerConfig>>,
    meddler: Mutex<Option<Arc<Meddler>>>,
    log: Mutex<Log>,
}

#[derive(Default)]
pub struct Log {
    /// Without their bodies.
    pub requests: Vec<Request>,
    /// In the bodies of the replies.
    pub bytes: usize,
    pub connections: usize,
}

impl Server {
    pub fn plain(backend: Backend) -> Self {
        Self::start(backend, None)
    }

    pub fn secure(backend: Backend) -> Self {
        let pem = include_bytes!("../certificates/server.pem");
        let (chain, key) =
            (CertificateDer::from_pem_slice(pem), PrivateKeyDer::from_pem_slice(pem));
        #[expect(deprecated, reason = "it is the provider that arc has")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let builder = ServerConfig::builder_with_provider(provider);
        let builder = builder.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
        let config = builder.with_single_cert(vec![chain.unwrap()], key.unwrap()).unwrap();
        Self::start(backend, Some(Arc::new(config)))
    }

    fn start(backend: Backend, tls: Option<Arc<ServerConfig>>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let url = format!("{}://{address}", if tls.is_some() { "https" } else { "http" });
        let shared =
            Arc::new(Shared { backend, tls, meddler: Mutex::default(), log: Mutex::default() });
        let weak = Arc::downgrade(&shared);
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let Some(shared) = weak.upgrade() else { break };
                thread::spawn(move || shared.accept(stream));
            }
        });
        Self { url, address, shared: Some(shared) }
    }

    pub fn meddle(&self, meddler: impl Fn(&Request, &Backend) -> Reply + Send + Sync + 'static) {
        *self.shared().meddler.lock().unwrap() = Some(Arc::new(meddler));
    }

    /// Meddles with the first `count` requests that are `chosen`.
    pub fn meddle_with(
        &self,
        count: usize,
        chosen: impl Fn(&Request) -> bool + Send + Sync + 'static,
        meddler: impl Fn(&Request, &Backend) -> Reply + Send + Sync + 'static,
    ) {
        let seen = AtomicUsize::new(0);
        self.meddle(move |request, backend| {
            let is_due = chosen(request) && seen.fetch_add(1, SeqCst) < count;
            if is_due { meddler(request, backend) } else { backend(request) }
        });
    }

    /// Drops, delays, cuts and refuses replies, but none twice in a row.
    pub fn be_unreliable(&self, seed: u64) {
        let state = Mutex::new((fastrand::Rng::with_seed(seed), std::collections::HashSet::new()));
        self.meddle(move |request, backend| {
            let (choice, share) = {
                let (random, failed) = &mut *state.lock().unwrap();
                let name = (request.target.clone(), request.range());
                let is_spared = failed.remove(&name) || !failed.insert(name);
                (if is_spared { u8::MAX } else { random.u8(..10) }, random.f64())
            };
            match choice {
                0 => Reply::dropped(),
                1 => Reply::error(503, "SlowDown"),
                // To lose the id of a new upload would leave that open, with no way to abort it.
                _ if request.query("uploads").is_some() => backend(request),
                2 => backend(request).delivered(Delivery::Dropped),
                3 | 4 => {
                    let reply = backend(request);
                    let len = (reply.body.len() as f64 * share) as usize;
                    reply.delivered(Delivery::Cut(len))
                }
                5 => {
                    thread::sleep(Duration::from_millis(50));
                    backend(request)
                }
                _ => backend(request),
            }
        });
    }

    pub fn behave(&self) {
        *self.shared().meddler.lock().unwrap() = None;
    }

    /// What has happened since the last look.
    pub fn take_log(&self) -> Log {
        std::mem::take(&mut self.shared().log.lock().unwrap())
    }

    fn shared(&self) -> &Shared {
        self.shared.as_ref().unwrap()
    }
}

impl Drop for Server {
    /// A last connection lets the listener see that it is over.
    fn drop(&mut self) {
        self.shared = None;
        let _ = TcpStream::connect(self.address);
    }
}

impl Shared {
    fn accept(&self, stream: TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        self.log.lock().unwrap().connections += 1;
        match self.tls.clone() {
            Some(config) => {
                self.serve(StreamOwned::new(ServerConnection::new(config).unwrap(), stream))
            }
            None => self.serve(stream),
        }
    }

    /// A tunnel leads back here, so that it can also play the user's proxy.
    fn serve(&self, stream: impl Read + Write) -> io::Result<()> {
        let mut stream = BufReader::new(stream);
        loop {
            let mut request = Request::read(&mut stream)?;
            let body = std::mem::take(&mut request.body);
            self.log.lock().unwrap().requests.push(request.clone());
            request.body = body;
            let meddler = self.meddler.lock().unwrap().clone();
            let reply = match meddler {
                _ if request.method == "CONNECT" => Reply::new(200, ""),
                Some(meddler) => meddler(&request, &self.backend),
                None => (self.backend)(&request),
            };
            self.log.lock().unwrap().bytes += reply.body.len();
            if !reply.write(stream.get_mut())? {
                return Ok(());
            }
        }
    }
}
