//! The symbols that a Rust plugin exports.

/// Makes a `cdylib` crate a plugin. The argument gives its codecs, as a `Vec<Box<dyn Codec>>`.
///
/// A panic in a codec is caught and passed to the host, unless the crate is built with
/// `panic = "abort"`.
///
/// The crate also builds for `wasm32-unknown-unknown`. From that build `arc plugin build` makes a
/// portable decoder for each codec, and puts them into the library.
///
/// ```
/// #![forbid(unsafe_code)]
/// use arc_plugin_api::{Codec, Descriptor, Encoded, Error, Input, Options, Result};
///
/// struct Reverse;
///
/// impl Codec for Reverse {
///     fn describe(&self) -> Descriptor {
///         Descriptor::new("acme.reverse", 1, "Last byte first").transform()
///     }
///
///     fn encode(&self, input: &Input<'_>, _: &Options) -> Result<Encoded> {
///         Ok(Encoded::new(Vec::new(), input.data.iter().rev().copied().collect()))
///     }
///
///     fn decode(&self, _params: &[u8], data: &[u8], output: &mut [u8]) -> Result<()> {
///         if data.len() != output.len() {
///             return Err(Error::corrupt("the length is wrong"));
///         }
///         output.copy_from_slice(data);
///         output.reverse();
///         Ok(())
///     }
/// }
///
/// arc_plugin_api::export!(vec![Box::new(Reverse)]);
/// # fn main() { arc_plugin_api::conformance::assert_conforms(&Reverse, "", &[]) }
/// ```
#[macro_export]
macro_rules! export {
    ($codecs:expr $(,)?) => {
        #[cfg(not(target_family = "wasm"))]
        #[allow(unexpected_cfgs)]
        const _: () = {
            #[unsafe(no_mangle)]
            extern "C" fn arc_plugin_entry(_host_abi_version: u64) -> *const $crate::abi::Plugin {
                // Only `arc plugin build` sets these, right after it has made the decoders, so no
                // other build can pick up those of an earlier source.
                #[cfg(arc_decoders)]
                let decoders = ::core::include!(::core::env!("ARC_DECODERS"));
                #[cfg(not(arc_decoders))]
                let decoders = &[];
                $crate::abi::publish_with(|| $codecs, decoders)
            }
        };

        #[cfg(target_family = "wasm")]
        const _: () = {
            #[unsafe(no_mangle)]
            extern "C" fn arc_alloc(len: usize) -> *mut u8 {
                $crate::abi::wasm::alloc(len)
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn arc_decode(
                params: *const u8,
                params_len: usize,
                data: *const u8,
                data_len: usize,
                output: *mut u8,
                output_len: usize,
            ) -> $crate::abi::Status {
                let codec = $crate::abi::wasm::chosen(|| $codecs);
                // SAFETY: the reader passes three buffers that it got from `arc_alloc` and filled.
                let (params, data, output) = unsafe {
                    (
                        ::core::slice::from_raw_parts(params, params_len),
                        ::core::slice::from_raw_parts(data, data_len),
                        ::core::slice::from_raw_parts_mut(output, output_len),
                    )
                };
                $crate::abi::wasm::status($crate::Codec::decode(codec, params, data, output))
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn arc_locate(
                name: *const u8,
                name_len: usize,
                version: u32,
            ) -> *const [usize; 2] {
                // SAFETY: the caller passes a buffer that it got from `arc_alloc` and filled.
                let name = unsafe { ::core::slice::from_raw_parts(name, name_len) };
                $crate::abi::wasm::locate(|| $codecs, name, version)
            }
        };
    };
}
