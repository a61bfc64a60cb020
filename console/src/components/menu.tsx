import { Ellipsis, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Menu as AriaMenu, MenuItem, MenuTrigger, Popover } from 'react-aria-components';
import { refresh } from '../api/queries';
import { Button } from './buttons';
import { toastFailedChange } from './toasts';

export interface Choice {
  name: string;
  /** Tells apart choices that may have the same name. */
  id?: string;
  icon: LucideIcon;
  run: () => unknown;
  isDanger?: boolean;
  /** It begins a new group. */
  isApart?: boolean;
}

function choose({ run }: Choice): void {
  const work = run();
  if (work instanceof Promise) work.catch(toastFailedChange).finally(refresh);
}

interface MenuProps {
  label?: string;
  choices: (Choice | false)[];
  isInRow?: boolean;
  /** A button of React Aria's, in place of the one with three dots. */
  trigger?: ReactNode;
}

/** More things to do. A choice that is `false` is one that this role or this row does not have. */
export function Menu({ label, choices, isInRow, trigger }: MenuProps): ReactNode {
  return (
    <MenuTrigger>
      {trigger ?? <Button icon={Ellipsis} label={label} tone={isInRow ? 'quiet' : undefined} />}
      <Popover placement="bottom end" className="popover">
        <AriaMenu className="menu">
          {choices
            .filter((choice) => choice !== false)
            .map((choice) => (
              <MenuItem
                key={choice.id ?? choice.name}
                textValue={choice.name}
                className={`choice ${choice.isDanger ? 'risky' : ''} ${choice.isApart ? 'apart' : ''}`}
                onAction={() => choose(choice)}
              >
                <choice.icon />
                <bdi>{choice.name}</bdi>
              </MenuItem>
            ))}
        </AriaMenu>
      </Popover>
    </MenuTrigger>
  );
}
