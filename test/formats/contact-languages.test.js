// Contact files in other languages than English, and in other encodings than UTF-8.
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { contactsIn, read, readOptions, written } from './examples.js';

const encoded = iconv.encode;

const namesIn = async (file) => (await contactsIn(file)).map(({ name }) => name);

describe('old encodings', () => {
  test.each([
    ['Windows-1251', ['Олег Зимин', 'Ірина Гнатюк']],
    ['Windows-1251', ['Олег']],
    ['KOI8-R', ['Олег Зимин', 'Анна Лебедь']],
    ['IBM866', ['Олег Зимин', 'Анна Лебедь']],
    ['Windows-1250', ['Jiří Dvořák', 'Łucja Wąsik']],
    ['Windows-1253', ['Νίκος Παπάς', 'Ελένη Δήμου']],
    ['Windows-1254', ['Ayşe Yılmaz', 'Çağrı Doğan']],
    ['Windows-1255', ['דוד כהן', 'מרים לוי']],
    ['Windows-1256', ['محمد علي', 'فاطمة حسن']],
    // 能 and ソ end in the byte of a backslash, and ポ in that of a bar.
    ['Shift_JIS', ['能登 ソラ', 'ポール 山田']],
    ['GBK', ['张伟', '王秀英']],
    ['Big5', ['許志明', '陳美玲']],
    ['EUC-KR', ['김민준', '이서연']],
  ])('%s is told from its text, and named', async (charset, names) => {
    const csv = `Name|Phone\n${names.map((name) => `${name}|1\n`).join('')}`;
    const cards = names.map((name) => `BEGIN:VCARD\nVERSION:3.0\nFN:${name}\nEND:VCARD\n`).join('');
    for (const text of [csv, cards, JSON.stringify(names.map((name) => ({ name })))]) {
      const { rows, warnings, charset: used } = await read(encoded(text, charset));
      expect(rows.map(({ contact }) => contact.name)).toEqual(names);
      expect([used, warnings]).toEqual([charset.toLowerCase(), [{ row: 0, message: expect.stringContaining(used) }]]);
    }
  });

  test.each([
    [['José Núñez', 'Søren Kjær', 'Zoë Müller', 'João', 'Þórður']],
    [['Émile à Paris']],
    [['José García', 'María Pérez']],
    [['André Gonçalves', 'Raúl Ibáñez']],
    [['Bo n° 5', 'Flat 1º', '80 m³']],
    [['Åsa', 'MÜLLER', 'Maaß']],
    [['O\x92Brien \x93Bob\x94', '\x805']],
  ])('%j stays Windows-1252', async (names) => {
    const file = Buffer.from(`Name\n${names.join('\n')}`, 'latin1');
    const expected = names.join().replace(/[\x80\x92-\x94]/g, (byte) => '€’“”'['\x80\x92\x93\x94'.indexOf(byte)]);
    expect([(await namesIn(file)).join(), (await read(file)).warnings]).toEqual([expected, []]);
  });

  test('a charset overrides the guess, and a byte order mark overrides that', async () => {
    const readAs = (bytes, charset) => read(bytes, { ...readOptions, charset });
    for (const text of ['Name\nŠárka', 'BEGIN:VCARD\nFN:Šárka\nEND:VCARD', '[{"name":"Šárka"}]']) {
      const rows = [{ contact: { name: 'Šárka' } }];
      expect(await readAs(encoded(text, 'cp852'), 'cp852')).toMatchObject({ charset: 'cp852', rows, warnings: [] });
      expect(await readAs(`\ufeff${text}`, 'cp852')).toMatchObject({ charset: 'utf-8', rows });
      await expect(readAs(encoded(text, 'cp852'), 'utf-8')).rejects.toThrow('not valid utf-8');
    }
  });

  test('one Windows-1252 line does not spoil the UTF-8 lines around it', async () => {
    const file = Buffer.concat([Buffer.from('\ufeffName\nZoë\n'), encoded('René\n', 'cp1252'), Buffer.from('李')]);
    expect(await namesIn(file)).toEqual(['Zoë', 'René', '李']);
  });

  test('the encoding is found even if its first letter comes late', async () => {
    const file = Buffer.concat([
      Buffer.from(`Name,Notes\n${`Bo,${'x'.repeat(9999)}\n`.repeat(90)}`),
      encoded('Олег Зимин', 'cp1251'),
    ]);
    expect((await namesIn(file)).at(-1)).toBe('Олег Зимин');
  });
});

describe('translated headers', () => {
  test.each([
    'Vorname;Nachname;Primäre E-Mail-Adresse;Tel. dienstlich;Mobil-Tel.-Nr.;Fax-Nummer;Organisation;Privat: Ort',
    'Vorname;Name;E-Mail 2: Adresse;Telefon geschäftlich 2;Mobiltelefon;Weiteres Fax;Firma;Ort privat',
    'Prénom;Nom;Adresse de messagerie;Téléphone (bureau);Tél. mobile;Télécopie (domicile);Société;Ville (domicile)',
    'Nombre;Apellidos;Dirección de correo electrónico;Teléfono del trabajo;Teléfono móvil;Otro fax;Organización;Ciudad del domicilio',
    'Nome;Cognome;Indirizzo di posta elettronica;Telefono lavoro;Numero cellulare;Numero fax;Società;Città di residenza',
    'Nome;Sobrenome;Endereço de email;Telefone comercial;Celular;Fax residencial;Empresa;Cidade residencial',
    'Voornaam;Achternaam;E-mailadres;Telefoon op werk;Mobiele telefoon;Faxnummer;Bedrijf;Plaats thuis',
    'Imię;Nazwisko;Adres e-mail;Telefon służbowy;Telefon komórkowy;Faks domowy;Firma;Miasto (dom)',
    'Имя;Фамилия;Адрес 2 эл. почты;Телефон раб. 2;Номер сотового телефона;Номер факса;Организация;Город (дом.)',
    '名;姓;電子メール アドレス;会社電話;携帯電話;自宅 FAX;会社名;市区町村 (自宅)',
    '名;姓;別のメールアドレス;勤務先の電話番号;携帯電話番号;FAX 番号;組織;市区町村 (自宅)',
    '名字;姓氏;電子郵件地址;商務電話;行動電話;傳真號碼;公司;住家 - 市/鎮',
  ])('%s', async (header) => {
    const [contact] = await contactsIn(`${header}\nBo;Ray;bo@example.test;1;2;3;Fjord AS;Oslo`);
    expect(contact.name).toBe(header.includes('姓') ? 'Ray Bo' : 'Bo Ray');
    expect(contact.contactMethods.map(({ type }) => type)).toEqual(['EMAIL', 'PHONE', 'SMS', 'FAX']);
    expect(contact.contactMethods[1].label).toBe('Work');
    const lines = ['N:Ray;Bo;;;', 'ORG:Fjord AS', 'ADR;TYPE=HOME:;;;Oslo;;;'];
    expect(written('vcard', [contact]).text.split('\r\n')).toEqual(expect.arrayContaining(lines));
  });

  test("Thunderbird's file in an unknown language is read by the order of its columns", async () => {
    const numbers = { 27: 1, 28: 2, 32: 1, 33: 2, 34: 3, 35: 4 };
    const header = Array.from({ length: 37 }, (_, at) => `ველი ${numbers[at] ?? ''}`);
    const { rows, warnings } = await read(`${header}\nBo,Ray,,,bo@example.test,,,,,,,1`);
    expect(rows[0].contact).toMatchObject({ name: 'Bo Ray', contactMethods: [{ type: 'EMAIL' }, { type: 'SMS' }] });
    expect(warnings).toMatchObject([{ message: expect.stringContaining('Thunderbird') }]);
  });

  test("Yahoo's Home, Work and Other are methods where they hold one", async () => {
    const [contact] = await contactsIn('First,Home,Work,Other,Primary\nBo,555-0101,Fjord AS,bo@example.test,mobile');
    expect(contact.contactMethods.map(Object.values)).toEqual([
      ['Home', 'PHONE', '555-0101'],
      ['Other', 'EMAIL', 'bo@example.test'],
    ]);
    expect(contact.extra).toEqual({ First: 'Bo', Work: 'Fjord AS', Primary: 'mobile' });
  });

  test('an unknown column of phones or e-mail addresses is named once, and one of dates is not', async () => {
    const row = 'Bo,+354 555 0101,bo@example.test,2020-01-02\n';
    const { warnings } = await read(`Name,Sími,Netfang,Met\n${row}${row}`);
    expect(warnings.map(({ message }) => /"(.*)"/.exec(message)[1])).toEqual(['Sími', 'Netfang']);
  });

  test.each([
    ['Name,Vorname', 'Ray,Bo', 'Bo Ray'],
    ['Name,Surname', 'Bo,Ray', 'Bo Ray'],
    ['Naam,Voornaam', 'Ray,', 'Ray'],
    ['Name,Surname', 'Bo Ray,Ray', 'Bo Ray'],
    ['Name,First Name,Last Name', 'Bobby,Bo,Ray', 'Bobby'],
    ['Vorname,Nachname,Anzeigename,Anzeigename', 'Bo,Ray,,bo77', 'Bo Ray'],
    ['Display Name,First Name', 'Bobby,Bo', 'Bobby'],
  ])('under %s, %s is called %s', async (header, row, name) => {
    expect(await namesIn(`${header}\n${row}`)).toEqual([name]);
  });
});
