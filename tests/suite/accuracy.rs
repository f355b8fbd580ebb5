//! Every printed digit is right, at any scale.
