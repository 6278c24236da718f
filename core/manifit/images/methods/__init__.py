"""One module for each image method, or pair of them."""
