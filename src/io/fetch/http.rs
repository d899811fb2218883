//! HTTP that outlasts busy servers and cut connections.

use super::index::Message;
use super::pace::Pace;
use crate::error::{Error, Result, bad};
use crate::progress::Progress;
use std::io::Read;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The largest reply. A long storm's a-deck is 30 MiB.
const MAX_REPLY_BYTES: u64 = 256 << 20;
const FIRST_WAIT: Duration = Duration::from_millis(250);
const LONGEST_WAIT: Duration = Duration::from_secs(60);
/// How long one request waits out a server that is throttling. ECMWF's does so for minutes.
const PATIENCE: Duration = Duration::from_secs(900);
const SHORT_PATIENCE: Duration = Duration::from_secs(300);
const USUAL_RETRIES: u32 = 5;
const BRISK_RETRIES: u32 = 2;
const MOST_REDIRECTS: u32 = 5;

pub struct Client<'a> {
    agent: ureq::Agent,
    /// If given, it bounds the waits for throttling too.
    retries: Option<u32>,
    /// The failures, other than throttling, that a request outlasts if `retries` is not given.
    usual_retries: u32,
    /// `None` for a service that has no limit.
    pace: Option<Arc<Pace>>,
    /// When one request is throttled, all keep quiet until then.
    quiet_until: Mutex<Instant>,
    /// How long one request may be put off.
    patience: Duration,
    progress: &'a dyn Progress,
}

/// What came of one request.
enum Reply {
    Whole,
    Absent,
    Moved(String),
    /// With how long the server asks us to wait.
    Throttled(String, Option<Duration>),
    /// Any other failure that may pass.
    Setback(String),
}

/// The system's certificates, which `SSL_CERT_FILE` can replace. Mozilla's serve a system that has none.
fn roots() -> ureq::tls::RootCerts {
    let found = rustls_native_certs::load_native_certs().certs;
    if found.is_empty() {
        return ureq::tls::RootCerts::WebPki;
    }
    found.iter().map(|certificate| ureq::tls::Certificate::from_der(certificate).to_owned()).into()
}

/// A `Retry-After` of seconds, or of a date.
fn asked_wait(header: &str) -> Option<Duration> {
    let until = || jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(header).ok().map(|time| time.as_second());
    let now = std::time::UNIX_EPOCH.elapsed().ok()?.as_secs() as i64;
    header.trim().parse().ok().or_else(|| until().map(|until| (until - now).max(0) as u64)).map(Duration::from_secs)
}

/// NOMADS throttles by sending clients to a page of advice. A real move keeps the file's name.
fn redirect(url: &str, location: Option<&str>) -> Reply {
    let name =
        |url: &str| url.split('?').next().unwrap_or(url).trim_end_matches('/').rsplit('/').next().map(String::from);
    match location.filter(|location| name(location) == name(url)) {
        Some(location) if location.starts_with('/') => {
            Reply::Moved(url.splitn(4, '/').take(3).collect::<Vec<_>>().join("/") + location)
        }
        Some(location) => Reply::Moved(location.into()),
        None => Reply::Throttled("the server turned the request away".into(), None),
    }
}

impl<'a> Client<'a> {
    pub fn new(retries: Option<u32>, progress: &'a dyn Progress) -> Self {
        #[expect(deprecated, reason = "the newer provider needs CMake or NASM on some platforms")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let config = ureq::Agent::config_builder()
            .tls_config(
                ureq::tls::TlsConfig::builder()
                    .unversioned_rustls_crypto_provider(provider)
                    .root_certs(roots())
                    .build(),
            )
            .http_status_as_error(false)
            .max_redirects(0)
            .user_agent(concat!("barotrope/", env!("CARGO_PKG_VERSION")))
            .timeout_connect(Some(Duration::from_secs(20)))
            .timeout_recv_response(Some(Duration::from_secs(60)))
            .timeout_recv_body(Some(Duration::from_secs(300)));
        Self {
            agent: config.build().into(),
            retries,
            usual_retries: USUAL_RETRIES,
            pace: None,
            quiet_until: Mutex::new(Instant::now()),
            patience: PATIENCE,
            progress,
        }
    }

    /// One like it for another service, whose throttling and pace are its own.
    pub fn fork(&self) -> Self {
        Self { agent: self.agent.clone(), quiet_until: Mutex::new(Instant::now()), pace: None, ..*self }
    }

    /// For sources that a forecast can do without, and must not wait for.
    pub fn brisk(self) -> Self {
        Self { patience: LONGEST_WAIT, retries: self.retries.or(Some(BRISK_RETRIES)), ..self }
    }

    /// The same, but it waits out a service that throttles for some minutes.
    pub fn brisk_unless_throttled(self) -> Self {
        Self { patience: SHORT_PATIENCE, usual_retries: BRISK_RETRIES, ..self }
    }

    pub fn paced(self, pace: Option<Arc<Pace>>) -> Self {
        Self { pace, ..self }
    }

    pub fn pace(&self) -> Option<Arc<Pace>> {
        self.pace.clone()
    }

    /// One request, which appends to `body`. A range goes on from what `body` already holds.
    fn attempt(&self, url: &str, range: Option<Message>, body: &mut Vec<u8>) -> Result<Reply> {
        let mut request = self.agent.get(url);
        let first = range.map(|range| range.offset + body.len() as u64);
        match range.zip(first) {
            Some((range, first)) => {
                let last = range.length.map_or(String::new(), |length| (range.offset + length - 1).to_string());
                request = request.header("Range", format!("bytes={first}-{last}"));
            }
            None => body.clear(),
        }
        let mut response = match request.call() {
            Ok(response) => response,
            Err(cause @ (ureq::Error::BadUri(_) | ureq::Error::Http(_))) => {
                return Err(bad!("{url}: {cause}. Give --base-url a whole http or https address"));
            }
            Err(cause) if cause.to_string().to_lowercase().contains("certificate") => {
                return Err(Error::Failed(format!(
                    "{url}: {cause}. If a proxy signs your traffic, add its certificate to the system's, or name it in SSL_CERT_FILE"
                )));
            }
            Err(cause) => return Ok(Reply::Setback(cause.to_string())),
        };
        let header = |name: &str| response.headers().get(name).and_then(|value| value.to_str().ok());
        match (response.status().as_u16(), first) {
            (200, None) => {}
            (206, Some(first))
                if header("content-range").is_none_or(|range| range.starts_with(&format!("bytes {first}-"))) => {}
            (200 | 206, _) => {
                return Ok(Reply::Setback("the server ignored the byte range and sent other bytes".into()));
            }
            (301..=303 | 307 | 308, _) => return Ok(redirect(url, header("location"))),
            // NOMADS, and a bucket that may not be listed, answer 403 for what is not there.
            (403 | 404, _) => return Ok(Reply::Absent),
            (status @ (429 | 503), _) => {
                return Ok(Reply::Throttled(
                    format!("the server answered {status}"),
                    header("retry-after").and_then(asked_wait),
                ));
            }
            (status @ (408 | 500..), _) => return Ok(Reply::Setback(format!("the server answered {status}"))),
            (status, _) => return Err(Error::Failed(format!("{url}: the server answered {status}. Check --base-url"))),
        }
        let wanted = range.and_then(|range| range.length);
        let room = wanted.unwrap_or(u64::MAX).min(MAX_REPLY_BYTES + 1).saturating_sub(body.len() as u64);
        let read = response.body_mut().as_reader().take(room).read_to_end(body);
        match (read, wanted) {
            _ if body.len() as u64 > MAX_REPLY_BYTES => {
                Err(Error::Failed(format!("{url}: the reply is over 256 MiB, so it is not what was asked for")))
            }
            (_, Some(length)) if body.len() as u64 >= length => Ok(Reply::Whole),
            (Ok(_), None) => Ok(Reply::Whole),
            _ => Ok(Reply::Setback("the connection was cut".into())),
        }
    }

    fn quiet_until(&self) -> std::sync::MutexGuard<'_, Instant> {
        self.quiet_until.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn sleep_until(&self, time: Instant) -> Result<()> {
        loop {
            let until = time.max(*self.quiet_until());
            let Some(left) = until.checked_duration_since(Instant::now()) else { return Ok(()) };
            crate::progress::go_on(self.progress)?;
            std::thread::sleep(left.min(FIRST_WAIT));
        }
    }

    /// Returns how long it waited.
    fn wait_for_turn(&self) -> Result<Duration> {
        let wait = self.pace.as_ref().map_or(Duration::ZERO, |pace| pace.book());
        if wait.as_secs() >= 5 {
            self.progress
                .note(&format!("waiting {} s, to keep within the service's limit of requests", wait.as_secs()));
        }
        self.sleep_until(Instant::now() + wait).map(|()| wait)
    }

    /// Fetches a file or a range of it. `None` if the server has no such file.
    pub fn get(&self, url: &str, range: Option<Message>) -> Result<Option<Vec<u8>>> {
        let mut began = Instant::now();
        let mut next = began;
        let mut address = url.to_string();
        let mut body = vec![];
        let (mut tries, mut setbacks, mut redirects) = (0, 0, 0);
        loop {
            self.sleep_until(next)?;
            // Waiting for its turn does not use up a request's patience.
            began += self.wait_for_turn()?;
            let (cause, asked, is_throttled) = match self.attempt(&address, range, &mut body)? {
                Reply::Whole => return Ok(Some(body)),
                Reply::Absent => return Ok(None),
                Reply::Moved(location) if redirects < MOST_REDIRECTS => {
                    address = location;
                    redirects += 1;
                    continue;
                }
                Reply::Moved(_) => {
                    return Err(Error::Failed(format!("{url}: the server redirects without end. Check --base-url")));
                }
                Reply::Throttled(cause, asked) => (cause, asked, true),
                Reply::Setback(cause) => (cause, None, false),
            };
            let backoff = (FIRST_WAIT * (1 << tries.min(10))).min(LONGEST_WAIT);
            // The jitter keeps clients that were turned away together from coming back together.
            let wait =
                backoff.max(asked.unwrap_or_default().min(PATIENCE)) + backoff.mul_f64(rand::random_range(0.0..0.5));
            tries += 1;
            setbacks += u32::from(!is_throttled);
            if self.retries.map_or(setbacks > self.usual_retries, |most| tries > most)
                || began.elapsed() + wait > self.patience
            {
                return Err(Error::Failed(format!(
                    "{url}: {cause}, after {tries} tries. Run the command again later to resume"
                )));
            }
            next = Instant::now() + wait;
            if is_throttled {
                let mut quiet_until = self.quiet_until();
                *quiet_until = next.max(*quiet_until);
                if wait.as_secs() >= 5 {
                    self.progress.note(&format!("{cause}, so we wait {} s", wait.as_secs()));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_is_asked_in_seconds_or_by_date_and_only_a_real_move_is_followed() {
        assert_eq!(
            ["120", "Sun, 06 Nov 1994 08:49:37 GMT", "soon"].map(asked_wait),
            [Some(Duration::from_secs(120)), Some(Duration::ZERO), None]
        );
        assert!(asked_wait("Fri, 01 Jan 2100 00:00:00 GMT") > Some(PATIENCE));
        assert!(
            matches!(redirect("http://a:1/x/f.idx", Some("/y/f.idx")), Reply::Moved(to) if to == "http://a:1/y/f.idx")
        );
        assert!(matches!(redirect("http://a:1/x/f.idx", Some("/abusive-user")), Reply::Throttled(..)));
    }
}
