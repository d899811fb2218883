//! A server on loopback that has the services' layouts, serves real GRIB messages, and misbehaves.

use crate::support;
use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    None,
    Busy,
    IgnoreRange,
    Cut,
}

#[derive(Default)]
pub struct Site {
    pub files: HashMap<String, Vec<u8>>,
    /// Answers 403 for what is not there, as NOMADS does.
    pub forbids: bool,
    /// What to do to the next range requests.
    faults: VecDeque<Fault>,
    /// Each request's path and range.
    pub log: Vec<(String, Option<String>)>,
}

impl Site {
    fn answer(&mut self, mut stream: TcpStream) -> std::io::Result<()> {
        let lines: Vec<String> =
            BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        let path = lines.first().and_then(|line| line.split(' ').nth(1)).unwrap_or_default();
        let range = lines.iter().find_map(|line| line.to_lowercase().strip_prefix("range: bytes=").map(String::from));
        let fault = range.as_ref().and_then(|_| self.faults.pop_front()).unwrap_or(Fault::None);
        self.log.push((path.into(), range.clone()));
        let (status, extra, body) = match (self.files.get(path), range, fault) {
            (None, ..) => (if self.forbids { 403 } else { 404 }, String::new(), &[][..]),
            (_, _, Fault::Busy) => (503, "Retry-After: 0\r\n".into(), &[][..]),
            (Some(file), None, _) | (Some(file), _, Fault::IgnoreRange) => (200, String::new(), &file[..]),
            (Some(file), Some(range), _) => {
                let (first, last) = range.split_once('-').unwrap();
                let (first, last) = (first.parse::<usize>().unwrap(), last.parse().unwrap_or(file.len() - 1));
                (206, format!("Content-Range: bytes {first}-{last}/{}\r\n", file.len()), &file[first..=last])
            }
        };
        write!(stream, "HTTP/1.1 {status} X\r\n{extra}Content-Length: {}\r\nConnection: close\r\n\r\n", body.len())?;
        stream.write_all(&body[..if fault == Fault::Cut { 1000 } else { body.len() }])
    }
}

/// A field: its name as NOAA has it, its level, its member and its message.
pub type Field = (&'static str, u32, u32, Vec<u8>);

/// A message that is whole to a downloader, and that no other equals.
pub fn stand_in(name: &'static str, hpa: u32, member: u32) -> Field {
    let body = format!("{name:4} {hpa:4} {member:2}7777");
    (name, hpa, member, [b"GRIB\0\0\0\x02", &(16 + body.len() as u64).to_be_bytes(), body.as_bytes()].concat())
}

pub struct Server {
    pub url: String,
    site: Arc<Mutex<Site>>,
}

impl Server {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { url: format!("http://{}", listener.local_addr().unwrap()), site: Arc::default() };
        let site = server.site.clone();
        std::thread::spawn(move || {
            listener.incoming().flatten().for_each(|stream| drop(site.lock().unwrap().answer(stream)))
        });
        server
    }

    pub fn site(&self) -> MutexGuard<'_, Site> {
        self.site.lock().unwrap()
    }

    pub fn put(&self, path: &str, content: impl Into<Vec<u8>>) {
        self.site().files.insert(path.into(), content.into());
    }

    /// A GRIB file and its index: ECMWF's kind if the path has one of its streams, and otherwise NOAA's.
    pub fn publish(&self, path: &str, fields: &[Field]) {
        let is_ecmwf = path.contains("h-");
        let (mut bytes, mut index) = (vec![], String::new());
        for (k, (name, hpa, member, message)) in fields.iter().enumerate() {
            let (param, offset, length) = (name[..1].to_lowercase(), bytes.len(), message.len());
            index += &match is_ecmwf {
                true => format!(
                    r#"{{"param": "{param}", "levelist": "{hpa}", "number": "{member}", "_offset": {offset}, "_length": {length}}}"#
                ),
                false => format!("{}:{offset}:d=2026041900:{name}:{hpa} mb:anl:", k + 1),
            };
            index.push('\n');
            bytes.extend(message);
        }
        self.put(path, bytes);
        self.put(&if is_ecmwf { path.replace(".grib2", ".index") } else { format!("{path}.idx") }, index);
    }

    /// Clears the log too.
    pub fn misbehave(&self, faults: &[Fault]) {
        let mut site = self.site();
        site.faults = faults.iter().copied().collect();
        site.log.clear();
    }

    pub fn ranges(&self) -> Vec<String> {
        self.site().log.iter().filter_map(|(_, range)| range.clone()).collect()
    }

    /// The command, with every service at this server.
    pub fn fetch(&self, what: &str) -> String {
        format!("fetch {what} --cache cache --base-url {0} --atcf-url {0} --tracks-url {0}", self.url)
    }
}

/// Real winds at 850 hPa, after another field. They are dated 2026-04-19 00 UTC, or else the day given.
pub fn real_winds(day: Option<[u8; 4]>) -> Option<[Field; 3]> {
    let mut u = std::fs::read(support::data("grids/gfs_2026041900_uv850_1p0_nomads_complex.grib2")?).unwrap();
    let mut v = u.split_off(u64::from_be_bytes(u[8..16].try_into().unwrap()) as usize);
    day.iter().for_each(|day| [&mut u, &mut v].into_iter().for_each(|message| message[28..32].copy_from_slice(day)));
    Some([stand_in("TMP", 850, 0), ("UGRD", 850, 0, u), ("VGRD", 850, 0, v)])
}
