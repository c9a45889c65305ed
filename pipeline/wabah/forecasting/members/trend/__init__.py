"""The trend member: today's `growth`, found by `kalman` filters, fades while the `season` goes on. See `member`."""
