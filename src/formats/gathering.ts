/** Pieces of a known length as one buffer. The standard library's way holds them three times over. */
export async function gathered(pieces: AsyncIterable<Uint8Array>, length: number): Promise<Buffer> {
  const whole = Buffer.alloc(length);
  let at = 0;
  for await (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}
