//! The page's files, and the way into the feed.

use std::net::IpAddr;

use axum::Router;
use axum::extract::ws::WebSocketUpgrade;
use axum::http::header::{CONTENT_TYPE, HOST, ORIGIN};
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::routing::get;
use tokio::sync::mpsc;

use crate::subscriber::Page;

/// A page sends nothing but control messages.
const LONGEST_REQUEST: usize = 1024;

pub fn all(joins: mpsc::Sender<Page>, allowed: Vec<String>) -> Router {
    let file = |kind: &'static str, bytes: &'static [u8]| {
        get(async move || ([(CONTENT_TYPE, kind)], bytes))
    };
    let join = async move |uri: Uri, headers: HeaderMap, upgrade: WebSocketUpgrade| {
        // A browser lets any site open a WebSocket, even to loopback, and only tells which site it is.
        if let Some(origin) = headers.get(ORIGIN)
            && !allowed.iter().any(|site| site.trim_end_matches('/') == origin)
            && !origin.to_str().is_ok_and(|origin| is_own_page(origin, &headers))
        {
            eprintln!("a page was refused: --allow-origin {origin:?} would let it in");
            return Err((StatusCode::FORBIDDEN, "the feed is only for this server's own page"));
        }
        let upgrade = upgrade
            .read_buffer_size(LONGEST_REQUEST)
            .max_frame_size(LONGEST_REQUEST)
            .max_message_size(LONGEST_REQUEST);
        let wants_place = uri.query() == Some("place");
        Ok(upgrade
            .on_upgrade(async move |socket| _ = joins.send(Page { socket, wants_place }).await))
    };
    Router::new()
        .route("/", file("text/html; charset=utf-8", include_bytes!("../page/index.html")))
        .route("/page.js", file("text/javascript", include_bytes!("../page/page.js")))
        .route("/view.js", file("text/javascript", include_bytes!("../page/view.js")))
        .route("/huffman.js", file("text/javascript", include_bytes!("../decoder/huffman.js")))
        .route("/huffman.wasm", file("application/wasm", include_bytes!(env!("DECODER_WASM"))))
        .route("/feed", get(join))
}

/// Any site can make its own name lead to this server, so only an address or `localhost` shows that a page is from here.
fn is_own_page(origin: &str, headers: &HeaderMap) -> bool {
    let Some(site) = origin.parse::<Uri>().ok().and_then(|origin| origin.into_parts().authority)
    else {
        return false;
    };
    let is_address = site.host().trim_matches(['[', ']']).parse::<IpAddr>().is_ok();
    (is_address || site.host() == "localhost")
        && headers.get(HOST).is_some_and(|host| host == site.as_str())
}
