//! printd's queues, stacks and job lifecycle.
