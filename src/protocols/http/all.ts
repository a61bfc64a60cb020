import type { Core } from '../../library/core.js';
import { accountRoutes } from './accounts.js';
import { backupRoutes } from './backups.js';
import { checkRoutes } from './checks.js';
import { contactRoutes } from './contacts.js';
import { dropRoutes } from './drops.js';
import { fileRoutes } from './files.js';
import { identityRoutes } from './identities.js';
import { invitationRoutes } from './invitations.js';
import { itemRoutes } from './items.js';
import { keyRoutes } from './keys.js';
import { linkRoutes } from './links.js';
import { mounts } from './mounts.js';
import { operatorRoutes } from './operator.js';
import { participantRoutes } from './participants.js';
import { partyRoutes } from './parties.js';
import { passkeyRoutes } from './passkeys.js';
import { generatorRoutes, passwordRoutes } from './passwords.js';
import type { App } from './route.js';
import { secondFactorRoutes } from './second-factor.js';
import { serverRoutes } from './server.js';
import { sessionRoutes } from './sessions.js';
import { settingsRoutes } from './settings.js';
import { spaceRoutes } from './spaces.js';
import { tokenRoutes } from './tokens.js';
import { transferRoutes } from './transfers.js';
import { verificationRoutes } from './verifications.js';

export function addRoutes(app: App, core: Core): void {
  accountRoutes(app, core);
  sessionRoutes(app, core);
  secondFactorRoutes(app);
  passkeyRoutes(app, core);
  tokenRoutes(app);
  dropRoutes(app, core);
  spaceRoutes(app);
  invitationRoutes(app, core);
  for (const mount of mounts) {
    keyRoutes(app, mount);
    itemRoutes(app, mount);
    fileRoutes(app, mount, core.runtime.log);
    passwordRoutes(app, mount);
    checkRoutes(app, mount);
  }
  generatorRoutes(app);
  identityRoutes(app);
  settingsRoutes(app);
  contactRoutes(app);
  transferRoutes(app);
  linkRoutes(app);
  backupRoutes(app, core.runtime.log);
  partyRoutes(app);
  participantRoutes(app);
  verificationRoutes(app);
  serverRoutes(app, core);
  operatorRoutes(app, core);
}
