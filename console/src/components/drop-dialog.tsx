import type { ReactNode } from 'react';
import { linkOf } from '../navigation/places';
import { api } from '../session/session';
import { formatTime } from '../texts/formats';
import { t } from '../texts/texts';
import { FormDialog, Outcome } from './dialogs';
import { Field, Lifetime, Select } from './fields';
import type { Fields } from './form';
import { Copyable } from './secrets';

/** Makes a drop of what `read` gives or, without it, of what is typed. */
export function DropDialog({ read }: { read?: () => Promise<unknown> }): ReactNode {
  async function make(field: Fields): Promise<ReactNode> {
    const value = read ? await read() : field('value');
    const drop = await api().post('/v1/drops', {
      body: { value, ttlSeconds: Number(field('ttlSeconds')), maxViews: Number(field('maxViews')) },
    });
    return (
      <Outcome isShownOnce title={t.yourDropIsReady}>
        <Copyable label={t.link} text={linkOf('drop', drop)} />
        <p>{t.anyoneWithThisLinkCanOpen(t.count.views(drop.viewsLeft), formatTime(drop.expiresAt))}</p>
      </Outcome>
    );
  }
  return (
    <FormDialog title={t.sendAsDrop} submit={t.makeTheLink} onSubmit={make}>
      <p>{t.dropIsLinkThatShowsOne}</p>
      {!read && <Field label={t.secret} name="value" rows={4} isCode isRequired autoFocus />}
      <div className="pair">
        <Lifetime days={[1 / 24, 1, 7, 30]} initial={1} />
        <Select
          label={t.endsAfter}
          name="maxViews"
          options={[1, 2, 5, 10, 100].map((views) => [views, t.count.views(views)])}
        />
      </div>
    </FormDialog>
  );
}
