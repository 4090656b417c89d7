"""The tables that users make themselves, in the layouts that famsim's manual gives."""
