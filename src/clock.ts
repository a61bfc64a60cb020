// The system's clock can be wrong for a while: after a boot, a bad time server, or a slip of the operator's.
// Access follows it at once, so that nothing outlives its expiry. What cannot be undone waits until it is trusted.

/** A difference of up to this much is drift, or the gap between two nodes. */
export const CLOCK_SLACK_MS = 60_000;
/** After a jump, or after time in which no server ran, the new time is trusted once it has held for this long. */
const DOUBT_MS = 60 * 60_000;

/** What one process tells the next about the clock. */
export interface ClockRecord {
  trusted_time: number;
  doubted_time: number | null;
}

export class Clock {
  /** Called when the clock is found to have jumped. */
  onJump = (): void => {};
  /** The system's time minus the uptime, which changes when the clock jumps: as last read, and as last trusted. */
  #offset: number;
  #trustedOffset: number;
  /** What the clock said when it last jumped. */
  #doubtedSince: number;

  /** `uptime` never jumps. The third argument is the `record` of the process before. */
  constructor(
    private readonly read: () => number,
    private readonly uptime: () => number,
    { trusted_time, doubted_time }: ClockRecord,
  ) {
    const now = read();
    const since = Math.min(doubted_time ?? now, now);
    // A short-lived program never sees a new time hold for an hour. So a time that an earlier run doubted is trusted
    // once a later run starts an hour or more after it.
    const hasHeld = now >= since + DOUBT_MS;
    this.#offset = now - uptime();
    this.#trustedOffset = (hasHeld ? since : trusted_time) - uptime();
    this.#doubtedSince = hasHeld ? now : since;
  }

  /** What the system's clock says, in milliseconds since 1970. */
  readonly now = (): number => {
    const now = this.read();
    const offset = now - this.uptime();
    const hasJumped = Math.abs(offset - this.#offset) > CLOCK_SLACK_MS;
    this.#offset = offset;
    if (hasJumped) this.#doubtedSince = now;
    if (Math.abs(offset - this.#trustedOffset) <= CLOCK_SLACK_MS || now >= this.#doubtedSince + DOUBT_MS)
      this.#trustedOffset = offset;
    if (hasJumped) this.onJump();
    return now;
  };

  record(): ClockRecord {
    const trusted_time = this.#trusted();
    return { trusted_time, doubted_time: this.#offset === this.#trustedOffset ? null : this.#doubtedSince };
  }

  /** It is at least this late. Only what has expired by this time may be deleted. */
  earliest(): number {
    return Math.min(this.now(), this.#trusted());
  }

  /** It is no later than this. A stored time that is past it was written while the clock was ahead. */
  latest(): number {
    return Math.max(this.now(), this.#trusted());
  }

  #trusted(): number {
    return Math.round(this.now() - this.#offset + this.#trustedOffset);
  }
}
