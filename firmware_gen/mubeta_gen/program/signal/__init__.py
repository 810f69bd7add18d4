"""Stages that take and give EEG: from ADC counts to 16-bit samples and windows of them."""
