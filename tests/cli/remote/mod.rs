//! Archives over HTTP and S3.
