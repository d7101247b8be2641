//! A sensor's description at run time, and its stored forms.
