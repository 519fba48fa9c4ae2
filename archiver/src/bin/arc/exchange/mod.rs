//! Reading and writing tar and zip.
