import { KeyRound, Lock, Plus, RefreshCw, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Box, useBox } from '../../api/boxes';
import { hasCode, over, usePages } from '../../api/queries';
import { Button } from '../../components/buttons';
import { confirm, FormDialog, show } from '../../components/dialogs';
import { Check, Field, MaskedField, optionsOf, Select } from '../../components/fields';
import { fault, type Fields } from '../../components/form';
import { Badge } from '../../components/layout';
import { Filter, List, Row } from '../../components/lists';
import { Menu } from '../../components/menu';
import { Secret } from '../../components/secrets';
import { Empty } from '../../components/states';
import { toast } from '../../components/toasts';
import { useView } from '../../navigation/places';
import { t } from '../../texts/texts';
import { KeySheet } from './key-sheet';

type KeyType = keyof typeof t.keyType;

function NewKey({ box }: { box: Box }): ReactNode {
  const [type, setType] = useState<KeyType>('aes256-gcm');
  const encrypts = type === 'aes256-gcm';
  const make = (field: Fields): Promise<unknown> =>
    box
      .routes()
      .put('/v1/keys/{name}', {
        path: { name: field('name') },
        body: { type, exportable: !!field('exportable'), key: field('key').trim() || undefined },
        headers: over(undefined),
      })
      .catch((error: unknown) => {
        throw hasCode(error, 'version_mismatch') ? fault('name', t.somethingHasThisNameAlready) : error;
      });
  return (
    <FormDialog title={t.newKey} submit={t.makeTheKey} onSubmit={make}>
      <Field label={t.name} name="name" isCode isRequired autoFocus />
      <Select
        label={t.kindText}
        value={type}
        options={optionsOf(t.keyType)}
        onChange={(chosen) => setType(chosen as KeyType)}
      />
      {encrypts && <MaskedField label={t.keyToImport} name="key" hint={t.inBase} />}
      <Check
        key={String(encrypts)}
        label={t.exportable}
        name="exportable"
        defaultChecked={!box.space && encrypts}
        hint={t.otherwiseKeyIsNeverShown}
      />
    </FormDialog>
  );
}

export default function KeysPage(): ReactNode {
  const [box, view] = [useBox(), useView()];
  const { q, key } = view.query;
  const pages = usePages([box.id, 'keys', q], (cursor) => box.routes().get('/v1/keys', { query: { q, cursor } }));
  const add = (): void => show(<NewKey box={box} />);
  async function rotate(name: string, signs: boolean): Promise<void> {
    const { version } = await box.routes().post('/v1/keys/{name}/rotate', { path: { name } });
    toast(signs ? t.versionSignsFromNowOn(version) : t.versionVersionEncryptsFromNowOn(version));
  }
  const remove = (name: string, signs: boolean, version: number): void =>
    confirm(t.askDeleteName(name), signs ? t.whatTrustsThisKeyIsLost : t.nothingThatThisKeyEncryptedCan, t.delete, () =>
      box.routes().delete('/v1/keys/{name}', { path: { name }, headers: over(version) }),
    );
  return (
    <>
      <div className="toolbar">
        <Filter label={t.searchKeys} />
        {box.mayWrite && (
          <Button tone="primary" icon={Plus} onPress={add}>
            {t.newKey}
          </Button>
        )}
      </div>
      <List
        label={t.keys}
        pages={pages}
        empty={
          <Empty icon={KeyRound} title={t.noKeysYet} text={t.keyEncryptsAndDecrypts}>
            {box.mayWrite && (
              <Button tone="primary" onPress={add}>
                {t.makeFirstKey}
              </Button>
            )}
          </Empty>
        }
      >
        {({ name, version, exportable, type }) => (
          <Row
            key={name}
            icon={KeyRound}
            isCode
            title={name}
            href={view.hrefWith({ key: name })}
            detail={type ? `${t.keyType[type]} · ${t.versionVersion(version)}` : t.versionVersion(version)}
          >
            {exportable ? (
              <Secret
                key={version}
                name={name}
                source={() =>
                  box
                    .routes()
                    .get('/v1/keys/{name}', { path: { name } })
                    .then(({ key, privateKey }) => privateKey ?? key ?? '')
                }
              />
            ) : (
              <Badge>{t.notExportable}</Badge>
            )}
            <Menu
              isInRow
              label={t.moreForName(name)}
              choices={[
                !type && { name: t.encryptOrDecrypt, icon: Lock, run: () => view.open({ key: name }) },
                box.mayWrite && {
                  name: t.rotate,
                  icon: RefreshCw,
                  run: () =>
                    type
                      ? confirm(t.askRotateName(name), t.itsPublicHalfChanges, t.rotate, () => rotate(name, true))
                      : rotate(name, false),
                },
                box.mayWrite && {
                  name: t.delete,
                  icon: Trash2,
                  isDanger: true,
                  run: () => remove(name, !!type, version),
                },
              ]}
            />
          </Row>
        )}
      </List>
      {key && <KeySheet key={key} box={box} name={key} onClose={() => view.open({ key: undefined })} />}
    </>
  );
}
