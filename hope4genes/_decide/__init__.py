"""The steps after a method has scored a sample: calibrate, judge, and call or abstain."""
