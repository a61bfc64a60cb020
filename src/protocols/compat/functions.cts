// What keyloft/compat gives a program. It is CommonJS, so that the entry point's declarations can import it.

/** A bad token or credential gives a false value. A failure of the store rejects. */
export interface Sessions {
  /** A token, or `''` for bad credentials and while failures slow down the user at this `clientAddress`. */
  Create(user: string, password: string, clientAddress?: string): Promise<string>;
  /** Whether there was such a session to end. */
  Destroy(token: string): Promise<boolean>;
  /** `passwd` is the password again. False unless `Create` made the token, and it is live. */
  UserPassword(token: string): Promise<{ user: string; password: string; passwd: string } | false>;
  /** The key in base64, else the value of the item of that name, else undefined. */
  KeyLookup(token: string, name: string): Promise<unknown>;
  /** Makes a random key, or stores `value` as an item. False if the name is taken: it never overwrites. */
  KeyAdd(token: string, name: string, value?: unknown): Promise<boolean>;
  /** Removes what `KeyLookup` finds. False if that is nothing. */
  KeyRemove(token: string, name: string): Promise<boolean>;
  /** False if the name is taken. Rejects a weak password, saying why. */
  CreateUser(user: string, password: string): Promise<boolean>;
  /** Gives up the directories to other processes, until the next call. A script exits without it. */
  Close(): Promise<void>;
}
