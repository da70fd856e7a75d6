//! A simulation as a host program sees it.
