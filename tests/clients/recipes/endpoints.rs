//! The recipe for an HTTP endpoint, between a real client and a real server.

use std::io;
use std::pin::pin;

use axum::Router;
use axum::body::{Body, Bytes};
use axum::routing::post;
use futures::{StreamExt, TryStreamExt, stream};
use hyper_util::client::legacy::{Client, connect::HttpConnector};
use hyper_util::rt::TokioExecutor;
use tokio::net::TcpListener;

use crate::endpoint::{ask, shout};
use crate::support::bounded;
use crate::tap::Tap;
use crate::{assert_smaller, messages};

async fn serve(app: Router) -> (Client<HttpConnector, Body>, Tap) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let tap = Tap::before(listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, app).into_future());
    (Client::builder(TokioExecutor::new()).build_http(), tap)
}

#[tokio::test]
async fn bodies_are_smaller_and_are_not_held_back() {
    let (client, tap) = serve(Router::new().route("/", post(shout))).await;
    let url = format!("http://{}/", tap.address);
    for _ in 0..2 {
        let (sender, events) = futures::channel::mpsc::unbounded();
        let mut reply = pin!(bounded(ask(&client, &url, events)).await.unwrap());
        // Each event comes back before the next is sent.
        for event in messages() {
            sender.unbounded_send(Ok(event.clone().into())).unwrap();
            assert_eq!(bounded(reply.next()).await.unwrap().unwrap(), event.to_ascii_uppercase());
        }
        drop(sender);
        assert!(bounded(reply.next()).await.is_none());
    }
    assert_smaller(tap.bytes(), [2 * messages().concat().len(); 2]);
}

#[tokio::test]
async fn a_cut_or_foreign_body_is_an_error_at_either_end() {
    let packed = Bytes::from(tokio_huffman::compress(b"text"));
    let unsealed = packed.slice(..packed.len() - 5);
    let typed = [("content-type", "application/x-huffman")];
    let reply = unsealed.clone();
    let app = Router::new()
        .route("/", post(shout))
        .route("/cut", post(async move || (typed, reply)))
        .route("/plain", post(async || "text"));
    let (client, tap) = serve(app).await;
    let url = |path| format!("http://{}/{path}", tap.address);
    for path in ["cut", "plain", "missing"] {
        let whole = async {
            ask(&client, &url(path), stream::empty()).await?.try_collect::<Vec<_>>().await
        };
        assert!(bounded(whole).await.is_err(), "{path}");
    }

    let upload = |kind, body: Bytes| {
        hyper::Request::post(url("")).header("content-type", kind).body(body.into()).unwrap()
    };
    assert_eq!(bounded(client.request(upload("text/plain", packed))).await.unwrap().status(), 415);
    let whole = async {
        let reply = client.request(upload(typed[0].1, unsealed)).await.map_err(io::Error::other)?;
        axum::body::to_bytes(Body::new(reply.into_body()), 100).await.map_err(io::Error::other)
    };
    assert!(bounded(whole).await.is_err());
}
