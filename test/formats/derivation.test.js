import { ECDH } from 'node:crypto';
import { HDKey } from '@scure/bip32';
import { mnemonicToSeedSync } from '@scure/bip39';
import { toEthereumAddress } from 'did-jwt';
import { describe, expect, test } from 'vitest';
import { derivationPathSchema, deriveKey, findKey, nextPath } from '../../src/formats/derivation.js';
import { canonicalDid } from '../../src/formats/did.js';
import { newMnemonic, parseMnemonic } from '../../src/formats/mnemonic.js';
import { ada, bob, thrownBy, wordsOf } from './examples.js';

const mnemonic = wordsOf(1);
const words = mnemonic.split(' ');

describe('mnemonics', () => {
  test('new ones have 24 words and differ', () => {
    expect(parseMnemonic(newMnemonic()).split(' ')).toHaveLength(24);
    expect(newMnemonic()).not.toBe(newMnemonic());
  });

  test.each([16, 20, 24, 28, 32])('words for %i bytes are accepted', (bytes) => {
    expect(parseMnemonic(wordsOf(3, bytes))).toBe(wordsOf(3, bytes));
  });

  test.each([
    ['upper case and odd spacing', `\ufeff  ${words.join(' \u00a0\t').toUpperCase()}\r\n`],
    ['commas and quotes', `"${words.join(', ')}."`],
    ['a numbered list', words.map((word, at) => `${at + 1}. ${word}`).join('\n')],
    ['numbers with no space', words.map((word, at) => `${at + 1})${word}`).join(' ')],
    [
      'two columns',
      words
        .slice(0, 12)
        .map((word, at) => `${at + 1} ${word}\t${at + 13} ${words[at + 12]}`)
        .join('\n'),
    ],
  ])('%s reads as the same words', (_, text) => {
    expect(parseMnemonic(text)).toBe(mnemonic);
  });

  test('a mistyped word is named by its position and not by its letters', () => {
    const error = thrownBy(() => parseMnemonic(words.with(6, 'zebrra').join(' ')));
    expect(error).toMatchObject({ code: 'invalid_mnemonic', message: expect.stringContaining('word 7 ') });
    expect(error.stack + JSON.stringify(error)).not.toContain('zebrra');
  });

  test('a missing word and swapped words each get their own cause', () => {
    expect(() => parseMnemonic(words.slice(1).join(' '))).toThrow('this has 23');
    expect(() => parseMnemonic(words.with(0, words[1]).with(1, words[0]).join(' '))).toThrow('checksum');
  });
});

describe('derivation', () => {
  test("the key is BIP39's and BIP32's, and the DID is did-jwt's address for it", () => {
    const key = HDKey.fromMasterSeed(mnemonicToSeedSync(mnemonic)).derive("m/84737769'/0'/0'/0'");
    expect(ada.publicKeyHex).toBe(Buffer.from(key.publicKey).toString('hex'));
    const uncompressed = ECDH.convertKey(ada.publicKeyHex, 'secp256k1', 'hex', 'hex', 'uncompressed');
    expect(ada.did.toLowerCase()).toBe(`did:ethr:${toEthereumAddress(uncompressed)}`);
  });

  test.each(["m/7696500'/0'/0'/0'", "m/7696500'/0'/0'/3'", "m/84737769'/0'/0'/19'"])('a DID at %s is found', (path) => {
    expect(findKey(mnemonic, deriveKey(mnemonic, path).did).derivationPath).toBe(path);
  });

  test("someone else's DID is not found", () => {
    expect(findKey(mnemonic, bob.did)).toBeUndefined();
  });

  test('the next path adds one to the last step', () => {
    expect(nextPath("m/84737769'/0'/0'/9'")).toBe("m/84737769'/0'/0'/10'");
    expect(nextPath("m/44'/60'/0'/0/0")).toBe("m/44'/60'/0'/0/1");
    expect(() => nextPath("m/2147483647'")).toThrow('no path follows');
  });

  test('paths are read as people type them, and impossible ones are refused', () => {
    expect(derivationPathSchema.parse(' M/44h/60’/0 ')).toBe("m/44'/60'/0");
    for (const path of ['', 'm', '44/0', "m/2147483648'", 'm/-1', 'm//1']) {
      expect(derivationPathSchema.safeParse(path).success).toBe(false);
    }
  });
});

describe('DIDs', () => {
  test('every spelling of an address is the checksummed one of EIP-55', () => {
    const did = 'did:ethr:0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed';
    for (const text of [did, did.toLowerCase(), ` ${did.toUpperCase()} `]) expect(canonicalDid(text)).toBe(did);
  });

  test('other methods keep their case', () => {
    for (const did of ['did:key:z6MkAbC', 'did:web:example.test%3A8443:u:Ada', 'did:peer:2.Ez6L.Vz6M']) {
      expect(canonicalDid(did)).toBe(did);
    }
  });

  test.each(['', 'ada', 'did:', 'did:key:', 'did:key:a b', 'did:ethr:0x1234'])('%j is no DID', (text) => {
    expect(canonicalDid(text)).toBeUndefined();
  });
});
