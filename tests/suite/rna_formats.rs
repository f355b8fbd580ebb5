//! TORNADO's grammars and Infernal's models, as their owners read them.
