"""The classical procedures of IEC 61710 clause 7 and IEC 61164 clause 7."""
