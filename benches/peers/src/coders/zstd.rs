//! zstd as a stream, as a frame for each message, and with a trained dictionary.

use std::rc::Rc;

use bytes::BytesMut;
use zstd_safe::zstd_sys::ZSTD_EndDirective;
use zstd_safe::{CCtx, CDict, CParameter, DCtx, DDict, InBuffer, OutBuffer, ResetDirective};

use super::Coder;
use super::link::{Link, put_frame, take_frame};

/// One stream, flushed after each message.
pub struct Stream(CCtx<'static>, DCtx<'static>);

impl Stream {
    pub fn new(parameters: &[CParameter]) -> Self {
        let mut encoder = CCtx::create();
        for &parameter in parameters {
            encoder.set_parameter(parameter).expect("a valid parameter");
        }
        Self(encoder, DCtx::create())
    }
}

impl Link for Stream {
    fn reset_sender(&mut self) {
        self.0.reset(ResetDirective::SessionOnly).expect("sessions always reset");
    }

    fn reset_receiver(&mut self) {
        self.1.reset(ResetDirective::SessionOnly).expect("sessions always reset");
    }

    fn send(&mut self, message: &[u8], scratch: &mut [u8], wire: &mut BytesMut) {
        let (mut input, mut out) = (InBuffer::around(message), OutBuffer::around(scratch));
        assert_eq!(
            self.0.compress_stream2(&mut out, &mut input, ZSTD_EndDirective::ZSTD_e_flush),
            Ok(0)
        );
        put_frame(out.as_slice(), wire);
    }

    fn receive(&mut self, wire: &mut BytesMut, scratch: &mut [u8]) -> BytesMut {
        take_frame(wire, |packed| {
            let (mut packed, mut out) = (InBuffer::around(packed), OutBuffer::around(scratch));
            while packed.pos < packed.src.len() {
                self.1.decompress_stream(&mut out, &mut packed).expect("a valid stream");
            }
            out.as_slice().into()
        })
    }
}

/// A dictionary, prepared for both ends.
pub struct Dictionary(CDict<'static>, DDict<'static>);

/// Frames with a dictionary of 16 KiB.
pub fn with_dictionary(samples: &[&[u8]], level: i32) -> Result<Coder, &'static str> {
    let sizes: Vec<usize> = samples.iter().map(|sample| sample.len()).collect();
    let mut bytes = Vec::with_capacity(16 << 10);
    zstd_safe::train_from_buffer(&mut bytes, &samples.concat(), &sizes)
        .map_err(zstd_safe::get_error_name)?;
    let dictionary = Rc::new(Dictionary(CDict::create(&bytes, level), DDict::create(&bytes)));
    Ok(Coder::new(format!("zstd -{level}, dictionary"), move |_| {
        Frames::new(Some(dictionary.clone()))
    }))
}

/// A frame for each message: at level 1, or at the level of the dictionary.
pub struct Frames(CCtx<'static>, DCtx<'static>, Option<Rc<Dictionary>>);

impl Frames {
    pub fn new(dictionary: Option<Rc<Dictionary>>) -> Self {
        Self(CCtx::create(), DCtx::create(), dictionary)
    }
}

impl Link for Frames {
    fn send(&mut self, message: &[u8], scratch: &mut [u8], wire: &mut BytesMut) {
        let size = match &self.2 {
            Some(dictionary) => self.0.compress_using_cdict(scratch, message, &dictionary.0),
            None => self.0.compress(scratch, message, 1),
        };
        put_frame(&scratch[..size.expect("room for the bound")], wire);
    }

    fn receive(&mut self, wire: &mut BytesMut, _: &mut [u8]) -> BytesMut {
        let Self(_, decoder, dictionary) = self;
        // A frame states its length, so it is decoded straight into the item.
        take_frame(wire, |packed| {
            let length =
                zstd_safe::get_frame_content_size(packed).ok().flatten().expect("a length");
            let mut item = Vec::with_capacity(length as usize);
            match dictionary {
                Some(dictionary) => {
                    decoder.decompress_using_ddict(&mut item, packed, &dictionary.1)
                }
                None => decoder.decompress(&mut item, packed),
            }
            .expect("a valid frame");
            // This takes the allocation over.
            BytesMut::from_iter(item)
        })
    }
}
