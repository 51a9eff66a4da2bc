//! The traits by which frameworks ask a connection about its transport.

#[cfg(feature = "hyper-util")]
use hyper_util::client::legacy::connect as client;
#[cfg(feature = "tonic")]
use tonic::transport::server;

use super::{HuffmanStream, MaybeHuffmanStream};

macro_rules! ask_the_transport {
    ($stream:ident) => {
        /// Needs the feature `hyper-util`.
        #[cfg(feature = "hyper-util")]
        impl<T: client::Connection> client::Connection for $stream<T> {
            fn connected(&self) -> client::Connected {
                self.get_ref().connected()
            }
        }

        /// Needs the feature `tonic`.
        #[cfg(feature = "tonic")]
        impl<T: server::Connected> server::Connected for $stream<T> {
            type ConnectInfo = T::ConnectInfo;

            fn connect_info(&self) -> T::ConnectInfo {
                self.get_ref().connect_info()
            }
        }
    };
}

ask_the_transport!(HuffmanStream);
ask_the_transport!(MaybeHuffmanStream);
