//! Both ends of an HTTP endpoint whose bodies are compressed, and whose headers are not.

use std::io;

use axum::body::{Body, Bytes};
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, Request, StatusCode};
use axum::response::{IntoResponse, Response};
use futures::{Stream, TryStreamExt};
use hyper_util::client::legacy::{Client, connect::HttpConnector};
use tokio_huffman::{Config, Level, chunks};

/// To HTTP and its proxies, such a body is opaque bytes, as a zip file is.
const HUFFMAN: &str = "application/x-huffman";

fn pack(plain: impl Stream<Item = io::Result<Bytes>> + Send + 'static) -> Body {
    Body::from_stream(chunks::compress(plain, Config::new().level(Level::Balanced)))
}

/// A body that is cut anywhere ends in an error, as it lacks its end marker. A short one can stand for very many bytes, so
/// set a limit if you collect it.
fn unpack(
    headers: &HeaderMap,
    body: Body,
) -> Option<impl Stream<Item = io::Result<Bytes>> + use<>> {
    let wire = body.into_data_stream().map_err(io::Error::other);
    (headers.get(CONTENT_TYPE)? == HUFFMAN).then(|| chunks::decompress(wire, Config::new()))
}

/// An axum handler that answers in upper case.
pub async fn shout(headers: HeaderMap, body: Body) -> Response {
    let Some(text) = unpack(&headers, body) else {
        return StatusCode::UNSUPPORTED_MEDIA_TYPE.into_response();
    };
    ([(CONTENT_TYPE, HUFFMAN)], pack(text.map_ok(|text| text.to_ascii_uppercase().into())))
        .into_response()
}

pub async fn ask(
    client: &Client<HttpConnector, Body>,
    url: &str,
    text: impl Stream<Item = io::Result<Bytes>> + Send + 'static,
) -> io::Result<impl Stream<Item = io::Result<Bytes>>> {
    let request = Request::post(url)
        .header(CONTENT_TYPE, HUFFMAN)
        .body(pack(text))
        .map_err(io::Error::other)?;
    let (head, body) = client.request(request).await.map_err(io::Error::other)?.into_parts();
    let reply = unpack(&head.headers, Body::new(body)).filter(|_| head.status == StatusCode::OK);
    reply.ok_or_else(|| {
        io::Error::other(format!("an unexpected reply, with the status {}", head.status))
    })
}
