//! `arc shard`, and the jobs that run its lists.
