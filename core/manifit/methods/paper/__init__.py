"""The published method: heat-kernel subsampling, then moving least squares."""
