import { crc32, deflateRawSync } from 'node:zlib';

/** A ZIP archive of `{path: contents}`. `statedSize` lies about how large each member is once unpacked. */
export function zipOf(members, { statedSize, flags = 0 } = {}) {
  const [locals, centrals] = [[], []];
  const numbers = (...pairs) =>
    Buffer.concat(pairs.map(([bytes, value]) => Buffer.from(Uint32Array.of(value).buffer, 0, bytes)));
  let offset = 0;
  for (const [path, contents] of Object.entries(members)) {
    const [name, bytes] = [Buffer.from(path), Buffer.from(contents)];
    const packed = deflateRawSync(bytes);
    const sizes = numbers([4, crc32(bytes)], [4, packed.length], [4, statedSize ?? bytes.length], [4, name.length]);
    const shared = Buffer.concat([numbers([2, 20], [2, 0x800 | flags], [2, 8], [4, 0]), sizes]);
    centrals.push(numbers([4, 0x02014b50], [2, 20]), shared, Buffer.alloc(10), numbers([4, offset]), name);
    offset += locals[locals.push(Buffer.concat([numbers([4, 0x04034b50]), shared, name, packed])) - 1].length;
  }
  const directory = Buffer.concat(centrals);
  const end = numbers(
    [4, 0x06054b50],
    [4, 0],
    [2, locals.length],
    [2, locals.length],
    [4, directory.length],
    [4, offset],
    [2, 0],
  );
  return Buffer.concat([...locals, directory, end]);
}
