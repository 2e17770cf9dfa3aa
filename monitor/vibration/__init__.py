"""Waveform -> levels and a finding. No I/O."""
