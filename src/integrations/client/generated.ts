// Written by `npm run openapi` from the OpenAPI document. Do not edit.
export interface paths {
    "/v1/accounts": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Sign up */
        post: operations["postAccounts"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/recovery": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Set a new password by the recovery key */
        post: operations["postRecovery"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/account": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Describe the account */
        get: operations["getAccount"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/account/password": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Change the password */
        post: operations["postAccountPassword"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/account/recovery-key": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Replace the recovery key
         * @description Keep the old one for older backups.
         */
        post: operations["postAccountRecoveryKey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/account/recovery-key/check": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Check a recovery key */
        post: operations["postAccountRecoveryKeyCheck"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/account/recovery-key/confirm": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Show that the recovery key has been saved */
        post: operations["postAccountRecoveryKeyConfirm"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/account/rotate": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Give the keychain a new key */
        post: operations["postAccountRotate"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/account/delete": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Delete the account */
        post: operations["postAccountDelete"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/sessions": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List sessions */
        get: operations["getSessions"];
        put?: never;
        /** Log in */
        post: operations["postSessions"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/session": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Say whose token this is
         * @description For a proxy, also in the headers `Keyloft-Account` and `Keyloft-User` (percent-encoded), unless the token has prefixes.
         */
        get: operations["getSession"];
        put?: never;
        post?: never;
        /** Log out */
        delete: operations["deleteSession"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/sessions/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Revoke a session and what it made, and rotate */
        delete: operations["deleteSessionsById"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/sessions/reset": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Sign out everywhere, and get a new session */
        post: operations["postSessionsReset"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/session/data": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the session's data */
        get: operations["getSessionData"];
        put?: never;
        post?: never;
        /** Clear the session's data */
        delete: operations["deleteSessionData"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/session/data/{key}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a value of the session */
        get: operations["getSessionDataByKey"];
        /** Keep a value as long as the session lives */
        put: operations["putSessionDataByKey"];
        post?: never;
        /** Delete a value of the session */
        delete: operations["deleteSessionDataByKey"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/account/totp": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Make the secret of a second factor
         * @description Nothing changes until a code confirms it.
         */
        post: operations["postAccountTotp"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/account/totp/confirm": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Turn the second factor on */
        post: operations["postAccountTotpConfirm"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/account/totp/disable": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Turn the second factor off */
        post: operations["postAccountTotpDisable"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/passkeys/options": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Begin to add a passkey */
        post: operations["postPasskeysOptions"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/passkeys": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List passkeys */
        get: operations["getPasskeys"];
        put?: never;
        /** Add a passkey */
        post: operations["postPasskeys"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/passkeys/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Remove a passkey, end the sessions that it began and what they made, and rotate */
        delete: operations["deletePasskeysById"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/accounts/passkey/options": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Begin to sign up with a passkey */
        post: operations["postAccountsPasskeyOptions"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/accounts/passkey": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Sign up with a passkey alone */
        post: operations["postAccountsPasskey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/sessions/passkey/options": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Begin to log in by a passkey */
        post: operations["postSessionsPasskeyOptions"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/sessions/passkey": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Log in by a passkey */
        post: operations["postSessionsPasskey"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tokens": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List tokens */
        get: operations["getTokens"];
        put?: never;
        /** Make a long-lived token */
        post: operations["postTokens"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/tokens/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Revoke a token, and rotate */
        delete: operations["deleteTokensById"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/tokens": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List tokens */
        get: operations["getSpacesByIdTokens"];
        put?: never;
        /** Make a long-lived token */
        post: operations["postSpacesByIdTokens"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/tokens/{tokenId}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Revoke a token, and rotate */
        delete: operations["deleteSpacesByIdTokensByTokenId"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/session/renew": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Give a renewable token its whole lifetime again */
        post: operations["postSessionRenew"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/sessions/jwt": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Exchange a token and a platform's JWT for a child */
        post: operations["postSessionsJwt"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/session/children": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List this token's children */
        get: operations["getSessionChildren"];
        put?: never;
        /** Make a child of this token */
        post: operations["postSessionChildren"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/session/children/{childId}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Revoke a child */
        delete: operations["deleteSessionChildrenByChildId"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/drops": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * List the drops that can still be opened
         * @description A login sees all of its account's, and a token those that it made.
         */
        get: operations["getDrops"];
        put?: never;
        /** Make a code that hands one value to anyone */
        post: operations["postDrops"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/drops/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Delete a drop */
        delete: operations["deleteDropsById"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/drops/look": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Check a drop, without using a view */
        post: operations["postDropsLook"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/drops/open": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Take a drop's value, which uses one view */
        post: operations["postDropsOpen"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List spaces */
        get: operations["getSpaces"];
        put?: never;
        /** Make a space */
        post: operations["postSpaces"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Describe a space */
        get: operations["getSpacesById"];
        put?: never;
        post?: never;
        /** Delete a space, and all in it */
        delete: operations["deleteSpacesById"];
        options?: never;
        head?: never;
        /** Change a space's name, its successor or what it requires */
        patch: operations["patchSpacesById"];
        trace?: never;
    };
    "/v1/spaces/{id}/accept": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Accept a space that you were added to
         * @description Needs a login session.
         */
        post: operations["postSpacesByIdAccept"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/rotate": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Give a space a new key */
        post: operations["postSpacesByIdRotate"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/members": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List members */
        get: operations["getSpacesByIdMembers"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/members/{username}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        /** Add a member, or change their role, prefixes or end */
        put: operations["putSpacesByIdMembersByUsername"];
        post?: never;
        /**
         * Remove a member, or leave
         * @description Needs a login session; to remove another, that of an admin. Answers once the space has rotated.
         */
        delete: operations["deleteSpacesByIdMembersByUsername"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/invitations": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List invitations */
        get: operations["getSpacesByIdInvitations"];
        put?: never;
        /** Invite someone by a link */
        post: operations["postSpacesByIdInvitations"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/invitations/{invitationId}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Revoke an invitation, and rotate */
        delete: operations["deleteSpacesByIdInvitationsByInvitationId"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/invitations/look": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Say what an invitation is for */
        post: operations["postInvitationsLook"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/invitations/accept": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Join a space by its invitation */
        post: operations["postInvitationsAccept"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List keys */
        get: operations["getKeys"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Look up a key */
        get: operations["getKeysByName"];
        /** Make or import a key */
        put: operations["putKeysByName"];
        post?: never;
        /** Delete a key, with all its versions */
        delete: operations["deleteKeysByName"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{name}/encrypt": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Encrypt with a key */
        post: operations["postKeysByNameEncrypt"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{name}/decrypt": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Decrypt with a key */
        post: operations["postKeysByNameDecrypt"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{name}/sign": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Sign with a key */
        post: operations["postKeysByNameSign"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{name}/verify": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Check a signature */
        post: operations["postKeysByNameVerify"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{name}/jwt": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Sign a JWT */
        post: operations["postKeysByNameJwt"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{name}/ssh-certificate": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Certify an SSH key */
        post: operations["postKeysByNameSshCertificate"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/public-keys/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a key's public half */
        get: operations["getPublicKeysByName"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/keys/{name}/rotate": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Give a key a new version */
        post: operations["postKeysByNameRotate"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/items": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List items */
        get: operations["getItems"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/items/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read an item */
        get: operations["getItemsByName"];
        /** Store a JSON value, or a template */
        put: operations["putItemsByName"];
        post?: never;
        /** Delete an item, with its earlier values */
        delete: operations["deleteItemsByName"];
        options?: never;
        head?: never;
        /** Set an item's note, or how often to change it */
        patch: operations["patchItemsByName"];
        trace?: never;
    };
    "/v1/move": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Rename an item or a folder, with its history */
        post: operations["postMove"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/batch": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Write and delete items, all or none */
        post: operations["postBatch"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/history/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List an item's versions, newest first */
        get: operations["getHistoryByName"];
        put?: never;
        /** Make an earlier value current again */
        post: operations["postHistoryByName"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/trash": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the trash */
        get: operations["getTrash"];
        put?: never;
        /** Put several items back, all or none */
        post: operations["postTrash"];
        /** Empty the trash */
        delete: operations["deleteTrash"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/trash/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Put an item back from the trash */
        post: operations["postTrashByName"];
        /** Erase an item that is in the trash */
        delete: operations["deleteTrashByName"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/env": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read items as a .env file */
        get: operations["getEnv"];
        put?: never;
        /**
         * Store the variables of a .env file as items
         * @description The body is the file, or what a pull gave in any format. It is one transaction.
         */
        post: operations["postEnv"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/changes": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List changes, newest first */
        get: operations["getChanges"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/changes/{changeId}/undo": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Undo a change, all or nothing */
        post: operations["postChangesByChangeIdUndo"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/rollback": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Give the items under a prefix the values of a moment */
        post: operations["postRollback"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/due": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List what is due for a change, or about to expire */
        get: operations["getDue"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/events": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Follow changes
         * @description With `Last-Event-ID`, it resumes with none missed, or begins with `reset`.
         */
        get: operations["getEvents"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/files": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List files */
        get: operations["getFiles"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/files/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Download a file
         * @description `Range` works.
         */
        get: operations["getFilesByName"];
        /** Upload a file */
        put: operations["putFilesByName"];
        post?: never;
        /** Delete a file */
        delete: operations["deleteFilesByName"];
        options?: never;
        /**
         * Download a file
         * @description `Range` works.
         */
        head: operations["headFilesByName"];
        patch?: never;
        trace?: never;
    };
    "/v1/passwords/import": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Import passwords
         * @description The body is an export of Bitwarden, 1Password, KeePass, LastPass, Proton Pass, Dashlane or a browser.
         */
        post: operations["postPasswordsImport"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/passwords": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List or search passwords, without their secrets */
        get: operations["getPasswords"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/passwords/code/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a password's TOTP code */
        get: operations["getPasswordsCodeByName"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/passwords/export": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Download passwords
         * @description For login sessions only. Only `kdbx` is encrypted. `Keyloft-Warnings` says what the file lacks, as a percent-encoded JSON list of sentences.
         */
        post: operations["postPasswordsExport"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/passwords/report": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Name the weak and the reused passwords */
        get: operations["getPasswordsReport"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/audit": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read the audit trail, newest first */
        get: operations["getAudit"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/reads": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * List who read what, newest first
         * @description The first read of each version by each holder on each UTC day. A CSV file has `complete` in `Keyloft-Complete`.
         */
        get: operations["getReads"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/exposure/dismiss": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Take something that needs no change off the list */
        post: operations["postExposureDismiss"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/summary": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Count what is stored */
        get: operations["getSummary"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/exposure": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List who has seen which values */
        get: operations["getExposure"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/verify": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Read every page and blob, and report damage */
        post: operations["postVerify"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/keys": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List keys */
        get: operations["getSpacesByIdKeys"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/keys/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Look up a key */
        get: operations["getSpacesByIdKeysByName"];
        /** Make or import a key */
        put: operations["putSpacesByIdKeysByName"];
        post?: never;
        /** Delete a key, with all its versions */
        delete: operations["deleteSpacesByIdKeysByName"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/keys/{name}/encrypt": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Encrypt with a key */
        post: operations["postSpacesByIdKeysByNameEncrypt"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/keys/{name}/decrypt": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Decrypt with a key */
        post: operations["postSpacesByIdKeysByNameDecrypt"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/keys/{name}/sign": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Sign with a key */
        post: operations["postSpacesByIdKeysByNameSign"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/keys/{name}/verify": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Check a signature */
        post: operations["postSpacesByIdKeysByNameVerify"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/keys/{name}/jwt": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Sign a JWT */
        post: operations["postSpacesByIdKeysByNameJwt"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/keys/{name}/ssh-certificate": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Certify an SSH key */
        post: operations["postSpacesByIdKeysByNameSshCertificate"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/public-keys/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a key's public half */
        get: operations["getSpacesByIdPublicKeysByName"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/keys/{name}/rotate": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Give a key a new version */
        post: operations["postSpacesByIdKeysByNameRotate"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/items": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List items */
        get: operations["getSpacesByIdItems"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/items/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read an item */
        get: operations["getSpacesByIdItemsByName"];
        /** Store a JSON value, or a template */
        put: operations["putSpacesByIdItemsByName"];
        post?: never;
        /** Delete an item, with its earlier values */
        delete: operations["deleteSpacesByIdItemsByName"];
        options?: never;
        head?: never;
        /** Set an item's note, or how often to change it */
        patch: operations["patchSpacesByIdItemsByName"];
        trace?: never;
    };
    "/v1/spaces/{id}/move": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Rename an item or a folder, with its history */
        post: operations["postSpacesByIdMove"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/batch": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Write and delete items, all or none */
        post: operations["postSpacesByIdBatch"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/history/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List an item's versions, newest first */
        get: operations["getSpacesByIdHistoryByName"];
        put?: never;
        /** Make an earlier value current again */
        post: operations["postSpacesByIdHistoryByName"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/trash": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the trash */
        get: operations["getSpacesByIdTrash"];
        put?: never;
        /** Put several items back, all or none */
        post: operations["postSpacesByIdTrash"];
        /** Empty the trash */
        delete: operations["deleteSpacesByIdTrash"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/trash/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Put an item back from the trash */
        post: operations["postSpacesByIdTrashByName"];
        /** Erase an item that is in the trash */
        delete: operations["deleteSpacesByIdTrashByName"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/env": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read items as a .env file */
        get: operations["getSpacesByIdEnv"];
        put?: never;
        /**
         * Store the variables of a .env file as items
         * @description The body is the file, or what a pull gave in any format. It is one transaction.
         */
        post: operations["postSpacesByIdEnv"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/changes": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List changes, newest first */
        get: operations["getSpacesByIdChanges"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/changes/{changeId}/undo": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Undo a change, all or nothing */
        post: operations["postSpacesByIdChangesByChangeIdUndo"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/rollback": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Give the items under a prefix the values of a moment */
        post: operations["postSpacesByIdRollback"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/due": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List what is due for a change, or about to expire */
        get: operations["getSpacesByIdDue"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/events": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Follow changes
         * @description With `Last-Event-ID`, it resumes with none missed, or begins with `reset`.
         */
        get: operations["getSpacesByIdEvents"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/files": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List files */
        get: operations["getSpacesByIdFiles"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/files/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Download a file
         * @description `Range` works.
         */
        get: operations["getSpacesByIdFilesByName"];
        /** Upload a file */
        put: operations["putSpacesByIdFilesByName"];
        post?: never;
        /** Delete a file */
        delete: operations["deleteSpacesByIdFilesByName"];
        options?: never;
        /**
         * Download a file
         * @description `Range` works.
         */
        head: operations["headSpacesByIdFilesByName"];
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/passwords/import": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Import passwords
         * @description The body is an export of Bitwarden, 1Password, KeePass, LastPass, Proton Pass, Dashlane or a browser.
         */
        post: operations["postSpacesByIdPasswordsImport"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/passwords": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List or search passwords, without their secrets */
        get: operations["getSpacesByIdPasswords"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/passwords/code/{name}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a password's TOTP code */
        get: operations["getSpacesByIdPasswordsCodeByName"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/passwords/export": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Download passwords
         * @description For login sessions only. Only `kdbx` is encrypted. `Keyloft-Warnings` says what the file lacks, as a percent-encoded JSON list of sentences.
         */
        post: operations["postSpacesByIdPasswordsExport"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/passwords/report": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Name the weak and the reused passwords */
        get: operations["getSpacesByIdPasswordsReport"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/audit": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read the audit trail, newest first */
        get: operations["getSpacesByIdAudit"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/reads": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * List who read what, newest first
         * @description The first read of each version by each holder on each UTC day. A CSV file has `complete` in `Keyloft-Complete`.
         */
        get: operations["getSpacesByIdReads"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/exposure/dismiss": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Take something that needs no change off the list */
        post: operations["postSpacesByIdExposureDismiss"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/summary": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Count what is stored */
        get: operations["getSpacesByIdSummary"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/exposure": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List who has seen which values */
        get: operations["getSpacesByIdExposure"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/verify": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Read every page and blob, and report damage */
        post: operations["postSpacesByIdVerify"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/passwords/generate": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Make a random password or phrase, and store nothing */
        get: operations["getPasswordsGenerate"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/identities": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List identities */
        get: operations["getIdentities"];
        put?: never;
        /**
         * Make, import or derive an identity
         * @description A dry run answers 200 with the identity that the words give, and adds nothing.
         */
        post: operations["postIdentities"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/identities/{did}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Describe an identity */
        get: operations["getIdentitiesByDid"];
        put?: never;
        post?: never;
        /** Delete an identity, and its settings */
        delete: operations["deleteIdentitiesByDid"];
        options?: never;
        head?: never;
        /** Record that an identity's words are backed up */
        patch: operations["patchIdentitiesByDid"];
        trace?: never;
    };
    "/v1/identities/delete": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Delete several identities, or none
         * @description A dry run answers 200, and says which identity would be active.
         */
        post: operations["postIdentitiesDelete"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/active-identity": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Say which identity is active */
        get: operations["getActiveIdentity"];
        /** Make an identity active */
        put: operations["putActiveIdentity"];
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/identities/{did}/reveal": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Show an identity's words */
        post: operations["postIdentitiesByDidReveal"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/identities/{did}/sign": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Sign a JWT */
        post: operations["postIdentitiesByDidSign"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/identities/{did}/card": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Make a signed contact card, as a link or a QR code */
        get: operations["getIdentitiesByDidCard"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/jwt/verify": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Verify anyone's JWT, offline */
        post: operations["postJwtVerify"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/settings": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read the default settings */
        get: operations["getSettings"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        /**
         * Change the default settings
         * @description A JSON merge patch: null removes a value.
         */
        patch: operations["patchSettings"];
        trace?: never;
    };
    "/v1/identities/{did}/settings": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read an identity's settings, over the defaults */
        get: operations["getIdentitiesByDidSettings"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        /**
         * Change an identity's own settings
         * @description A JSON merge patch: null removes a value.
         */
        patch: operations["patchIdentitiesByDidSettings"];
        trace?: never;
    };
    "/v1/contacts": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List or search contacts, by name */
        get: operations["getContacts"];
        put?: never;
        /** Add a contact */
        post: operations["postContacts"];
        delete?: never;
        options?: never;
        head?: never;
        /**
         * Set `seesMe` on many contacts
         * @description All of them are changed, or none.
         */
        patch: operations["patchContacts"];
        trace?: never;
    };
    "/v1/contacts/{idOrDid}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a contact */
        get: operations["getContactsByIdOrDid"];
        put?: never;
        post?: never;
        /** Delete a contact */
        delete: operations["deleteContactsByIdOrDid"];
        options?: never;
        head?: never;
        /** Change a contact */
        patch: operations["patchContactsByIdOrDid"];
        trace?: never;
    };
    "/v1/contacts/import": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Import contacts
         * @description The body is a vCard, CSV, TimeSafari or Dexie file, a JSON array, a contact card or a link.
         */
        post: operations["postContactsImport"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/contacts/export": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Download all contacts
         * @description `Keyloft-Omitted` counts those that the format cannot hold.
         */
        get: operations["getContactsExport"];
        put?: never;
        /**
         * Download some contacts
         * @description `Keyloft-Omitted` counts those that the format cannot hold.
         */
        post: operations["postContactsExport"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/import": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Move in from a whole Dexie export */
        post: operations["postImport"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/links/parse": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Take a deep link apart */
        post: operations["postLinksParse"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/links": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Build a deep link */
        post: operations["postLinks"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/backups": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List backups, newest first */
        get: operations["getBackups"];
        put?: never;
        /** Make and store a backup */
        post: operations["postBackups"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/backups/stream": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /**
         * Make and download a backup, without storing it
         * @description It needs no quota, and works on a full disk.
         */
        post: operations["postBackupsStream"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/backups/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * Download a backup
         * @description `age -d -i key.txt FILE | tar x` opens it.
         */
        get: operations["getBackupsById"];
        put?: never;
        post?: never;
        /** Delete a backup */
        delete: operations["deleteBackupsById"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/restore": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Restore a backup */
        post: operations["postRestore"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/spaces/{id}/restore": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Restore a backup */
        post: operations["postSpacesByIdRestore"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/parties": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List parties */
        get: operations["getParties"];
        put?: never;
        /** Plan a party */
        post: operations["postParties"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/parties/join": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Ask to join a party, by its code */
        post: operations["postPartiesJoin"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/parties/requests": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List your requests to join that still wait, newest first */
        get: operations["getPartiesRequests"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/parties/requests/{partyId}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Withdraw a request to join */
        delete: operations["deletePartiesRequestsByPartyId"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/parties/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Describe a party */
        get: operations["getPartiesById"];
        put?: never;
        post?: never;
        /** Delete a party */
        delete: operations["deletePartiesById"];
        options?: never;
        head?: never;
        /** Change, start, complete or cancel a party */
        patch: operations["patchPartiesById"];
        trace?: never;
    };
    "/v1/parties/{id}/join-code": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Replace the join code */
        post: operations["postPartiesByIdJoinCode"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/parties/{id}/log": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Read a party's audit trail, newest first */
        get: operations["getPartiesByIdLog"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/parties/{id}/participants": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /**
         * List participants
         * @description The organizer, then the guests who are pending, whom only the organizer sees, then the rest.
         */
        get: operations["getPartiesByIdParticipants"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/parties/{id}/participants/{username}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        /** Invite a user, or admit a guest */
        put: operations["putPartiesByIdParticipantsByUsername"];
        post?: never;
        /**
         * Remove a participant, turn a guest away, or leave
         * @description Needs a login session; for anyone but oneself, the organizer's.
         */
        delete: operations["deletePartiesByIdParticipantsByUsername"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/parties/{id}/admit": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Admit all who are pending, or those named */
        post: operations["postPartiesByIdAdmit"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/parties/{id}/challenge": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Get a challenge to sign */
        post: operations["postPartiesByIdChallenge"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/parties/{id}/rsvp": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Confirm, with a signed challenge */
        post: operations["postPartiesByIdRsvp"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/parties/{id}/check-in": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Check in, with a signed challenge */
        post: operations["postPartiesByIdCheckIn"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/verifications": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the verifications that you may see, newest first */
        get: operations["getVerifications"];
        put?: never;
        /** Verify a DID, and sign a receipt */
        post: operations["postVerifications"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/verifications/batch": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Send verifications made offline */
        post: operations["postVerificationsBatch"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/verifications/import": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Keep a global receipt from any server */
        post: operations["postVerificationsImport"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/trust": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Score several DIDs */
        get: operations["getTrust"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/trust/{did}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Score a DID, and say why */
        get: operations["getTrustByDid"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/healthz": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Whether the process runs */
        get: operations["getHealthz"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/readyz": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Whether the store answers */
        get: operations["getReadyz"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/server": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** The version and the limits */
        get: operations["getServer"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/metrics": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Metrics */
        get: operations["getMetrics"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/admin/strays": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List what is stored that nothing accounts for */
        get: operations["getAdminStrays"];
        put?: never;
        post?: never;
        /** Delete for good what nothing accounts for */
        delete: operations["deleteAdminStrays"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/admin/snapshot": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** Download a snapshot of the whole store */
        get: operations["getAdminSnapshot"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/admin/accounts": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List accounts */
        get: operations["getAdminAccounts"];
        put?: never;
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/admin/accounts/{username}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Delete an account */
        delete: operations["deleteAdminAccountsByUsername"];
        options?: never;
        head?: never;
        /** Suspend an account, or set its quota */
        patch: operations["patchAdminAccountsByUsername"];
        trace?: never;
    };
    "/v1/admin/spaces/{id}/successor": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        /** Name the admin of a space that has none */
        put: operations["putAdminSpacesByIdSuccessor"];
        post?: never;
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/admin/accounts/{username}/sessions": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** End an account's sessions */
        delete: operations["deleteAdminAccountsByUsernameSessions"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/admin/accept-older": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        /** Serve files that are older than the catalog expects */
        post: operations["postAdminAcceptOlder"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/admin/invitations": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** List the unused invitations */
        get: operations["getAdminInvitations"];
        put?: never;
        /** Allow one sign-up */
        post: operations["postAdminInvitations"];
        delete?: never;
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
    "/v1/admin/invitations/{id}": {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        get?: never;
        put?: never;
        post?: never;
        /** Revoke an invitation */
        delete: operations["deleteAdminInvitationsById"];
        options?: never;
        head?: never;
        patch?: never;
        trace?: never;
    };
}
export type webhooks = Record<string, never>;
export interface components {
    schemas: {
        Problem: {
            type: string;
            title: string;
            status: number;
            /** @enum {string} */
            code: "invalid_request" | "weak_password" | "invalid_mnemonic" | "invalid_file" | "invalid_link" | "invalid_jwt" | "decryption_failed" | "invalid_token" | "invalid_credentials" | "code_required" | "invalid_code" | "forbidden" | "not_exportable" | "second_factor_required" | "signup_closed" | "suspended" | "wrong_password" | "not_found" | "method_not_allowed" | "already_exists" | "last_identity" | "last_admin" | "party_full" | "choice_needed" | "conflict" | "version_mismatch" | "too_large" | "unsupported_media_type" | "range_not_satisfiable" | "rate_limited" | "data_damaged" | "newer_format" | "internal" | "busy" | "store_unavailable" | "storage_full" | "quota_exceeded";
            /** @description The cause, and the cure */
            detail: string;
            /**
             * @description Access has ended, and only the rotation after that failed
             * @constant
             */
            accessEnded?: true;
            errors?: {
                path?: string;
                row?: number;
                message: string;
            }[];
        };
    };
    responses: never;
    parameters: never;
    requestBodies: never;
    headers: never;
    pathItems: never;
}
export type $defs = Record<string, never>;
export interface operations {
    postAccounts: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    username: string;
                    /** Format: password */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description The code or link of the operator's invitation, or of a space's, which this also redeems */
                    invitation?: string;
                    /** @description How long it may go unused. At most the server's own `sessionIdleSeconds` */
                    idleSeconds?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        token: string;
                        /** Format: date-time */
                        expiresAt: string;
                        accountId: string;
                        username: string;
                        /** @description Shown only now. It resets a lost password, and opens backups */
                        recoveryKey: string;
                        /** @description With a space's invitation: its id, or null if joining failed. Then accept the invitation again */
                        space?: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postRecovery: {
        parameters: {
            query?: never;
            header?: {
                /** @description The recovery key that was current when the backup was made */
                "keyloft-recovery-key"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    username: string;
                    recoveryKey: string;
                    /** Format: password */
                    newPassword?: string;
                    /**
                     * Format: password
                     * @description In place of `newPassword`
                     */
                    newAccountKey?: string;
                    /**
                     * @description Rebuild a damaged keychain from its newest stored full backup
                     * @default false
                     */
                    fromBackup?: boolean;
                    /** @description How long it may go unused. At most the server's own `sessionIdleSeconds` */
                    idleSeconds?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        token: string;
                        /** Format: date-time */
                        expiresAt: string;
                        endedTokens: {
                            id: string;
                            /** @description Null for a space's token, whose label is in that space's audit trail */
                            label: string | null;
                            space: string | null;
                        }[];
                        endedPasskeys: {
                            id: string;
                            label: string;
                        }[];
                        /** @description Those that the account issued and that live on. Revoke any that you do not know */
                        remainingTokens: {
                            id: string;
                            /** @description Null for a space's token, whose label is in that space's audit trail */
                            label: string | null;
                            space: string | null;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getAccount: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        accountId: string;
                        username: string;
                        /** Format: date-time */
                        createdAt: string;
                        /** Format: date-time */
                        rotatedAt: string;
                        /** @description The keychain, its files and backups, and the spaces that the account pays for */
                        usageBytes: number;
                        /** @description Whether a login by password needs a code */
                        totp: boolean;
                        /**
                         * @description With `passkey`, it has neither of the others
                         * @enum {string}
                         */
                        logsInBy: "password" | "accountKey" | "passkey";
                        quotaBytes: number;
                        /** @description Whether the current recovery key has been confirmed, or used */
                        recoveryKeySaved: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAccountPassword: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: password */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                    /** @description From the authenticator app, if the account has a second factor */
                    code?: string;
                    /** Format: password */
                    newPassword?: string;
                    /**
                     * Format: password
                     * @description In place of `newPassword`
                     */
                    newAccountKey?: string;
                    /** @description The current one, to keep it. Otherwise it is replaced */
                    recoveryKey?: string;
                    /** @default false */
                    keepTokens?: boolean;
                    /**
                     * @description The ids of those to keep. The others end
                     * @default []
                     */
                    keepPasskeys?: string[];
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        token: string;
                        /** Format: date-time */
                        expiresAt: string;
                        endedTokens: {
                            id: string;
                            /** @description Null for a space's token, whose label is in that space's audit trail */
                            label: string | null;
                            space: string | null;
                        }[];
                        endedPasskeys: {
                            id: string;
                            label: string;
                        }[];
                        /** @description Those that the account issued and that live on. Revoke any that you do not know */
                        remainingTokens: {
                            id: string;
                            /** @description Null for a space's token, whose label is in that space's audit trail */
                            label: string | null;
                            space: string | null;
                        }[];
                        /** @description If it is new, keep the old one too, for older backups */
                        recoveryKey: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAccountRecoveryKey: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: password */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                    /** @description From the authenticator app, if the account has a second factor */
                    code?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        recoveryKey: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAccountRecoveryKeyCheck: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    recoveryKey: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        valid: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAccountRecoveryKeyConfirm: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    recoveryKey: string;
                };
            };
        };
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAccountRotate: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: password */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** Format: date-time */
                        rotatedAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAccountDelete: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: password */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                    /**
                     * @description Also if a space that has no other member owns a live token
                     * @default false
                     */
                    deleteSpaces?: boolean;
                };
            };
        };
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSessions: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            label: string | null;
                            /** Format: date-time */
                            createdAt: string;
                            /**
                             * Format: date-time
                             * @description To within a minute
                             */
                            lastUsedAt: string;
                            /** Format: date-time */
                            expiresAt: string;
                            current: boolean;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSessions: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    username: string;
                    /** Format: password */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description From the authenticator app, if the account has a second factor */
                    code?: string;
                    label?: string;
                    /** @description How long it may go unused. At most the server's own `sessionIdleSeconds` */
                    idleSeconds?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        token: string;
                        /** Format: date-time */
                        expiresAt: string;
                        /** @description Failures since the last login */
                        failedLogins: number;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSession: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        /** @enum {string} */
                        kind: "login" | "token";
                        accountId: string | null;
                        username: string | null;
                        /** Format: date-time */
                        expiresAt: string;
                        readOnly: boolean;
                        /** @description The one space that a space token opens */
                        space: string | null;
                        /** @description Its own. In a space, those of its member or issuer hold too */
                        prefixes?: string[];
                        /** @description Of a renewable token: the lifetime that a renewal gives */
                        renewSeconds?: number;
                        /** @description Of a child: its parent's id */
                        parent?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSession: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSessionsById: {
        parameters: {
            query?: {
                /** @description Only list what would end */
                dryRun?: boolean;
                /** @description Let the tokens live on */
                keepTokens?: boolean;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        endedTokens: {
                            id: string;
                            /** @description Null if it has none, or if its space could not be read */
                            label: string | null;
                            /** @description The id of its space. Null for a personal token */
                            space: string | null;
                            spaceName: string | null;
                        }[];
                        endedInvitations: {
                            id: string;
                            /** @description Null if it has none, or if its space could not be read */
                            label: string | null;
                            /** @description The id of its space. Null for a personal token */
                            space: string | null;
                            spaceName: string | null;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSessionsReset: {
        parameters: {
            query?: {
                /** @description Only list what would end */
                dryRun?: boolean;
                /** @description Let the tokens live on */
                keepTokens?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        /** @description Without a proof, the new session ends no later than this one would have */
        requestBody: {
            content: {
                "application/json": {
                    /** Format: password */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                    /** @description From the authenticator app, if the account has a second factor */
                    code?: string;
                };
            };
        };
        responses: {
            /** @description A dry run has no session */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        endedTokens: {
                            id: string;
                            /** @description Null if it has none, or if its space could not be read */
                            label: string | null;
                            /** @description The id of its space. Null for a personal token */
                            space: string | null;
                            spaceName: string | null;
                        }[];
                        endedInvitations: {
                            id: string;
                            /** @description Null if it has none, or if its space could not be read */
                            label: string | null;
                            /** @description The id of its space. Null for a personal token */
                            space: string | null;
                            spaceName: string | null;
                        }[];
                        /** @description Those that the account issued and that live on. Revoke any that you do not know */
                        remainingTokens: {
                            id: string;
                            /** @description Null if it has none, or if its space could not be read */
                            label: string | null;
                            /** @description The id of its space. Null for a personal token */
                            space: string | null;
                            spaceName: string | null;
                        }[];
                        /** @description These too */
                        remainingInvitations: {
                            id: string;
                            /** @description Null if it has none, or if its space could not be read */
                            label: string | null;
                            /** @description The id of its space. Null for a personal token */
                            space: string | null;
                            spaceName: string | null;
                        }[];
                        id?: string;
                        token?: string;
                        /** Format: date-time */
                        expiresAt?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSessionData: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            key: string;
                            value: unknown;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSessionData: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSessionDataByKey: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                key: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        value: unknown;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putSessionDataByKey: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                key: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    value: unknown;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        value: unknown;
                    };
                };
            };
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        value: unknown;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSessionDataByKey: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                key: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAccountTotp: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: password */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description In base32, for typing into an authenticator app */
                        secret: string;
                        /** @description The same as an otpauth:// URI */
                        uri: string;
                        /** @description That URI's QR code, as SVG */
                        qr: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAccountTotpConfirm: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description From the authenticator app. Spaces are ignored */
                    code: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description Whether a login by password needs a code */
                        totp: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAccountTotpDisable: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: password */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                    /** @description From the authenticator app, if the account has a second factor */
                    code?: string;
                };
            };
        };
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postPasskeysOptions: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: password */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                    /** @description From the authenticator app, if the account has a second factor */
                    code?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        creationOptions: {
                            challenge: string;
                            timeout: number;
                            extensions: {
                                prf: {
                                    eval: {
                                        first: string;
                                    };
                                };
                            };
                            rp: {
                                id: string;
                                name: string;
                            };
                            user: {
                                id: string;
                                name: string;
                                displayName: string;
                            };
                            pubKeyCredParams: {
                                /** @enum {string} */
                                type: "public-key";
                                alg: number;
                            }[];
                            excludeCredentials: {
                                /** @enum {string} */
                                type: "public-key";
                                id: string;
                            }[];
                            authenticatorSelection: {
                                /** @enum {string} */
                                residentKey: "required";
                                requireResidentKey: boolean;
                                /** @enum {string} */
                                userVerification: "required";
                            };
                            /** @enum {string} */
                            attestation: "none";
                        };
                        /** @description Put the new credential in `allowCredentials` */
                        requestOptions: {
                            challenge: string;
                            timeout: number;
                            extensions: {
                                prf: {
                                    eval: {
                                        first: string;
                                    };
                                };
                            };
                            rpId: string;
                            allowCredentials: {
                                /** @enum {string} */
                                type: "public-key";
                                id: string;
                            }[];
                            /** @enum {string} */
                            userVerification: "required";
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPasskeys: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            label: string;
                            /** Format: date-time */
                            createdAt: string;
                            lastUsedAt: string | null;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postPasskeys: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    label: string;
                    /** @description The answer to `creationOptions` */
                    credential: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            attestationObject: string;
                        };
                    };
                    /** @description The answer to `requestOptions` */
                    assertion: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        label: string;
                        /** Format: date-time */
                        createdAt: string;
                        lastUsedAt: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deletePasskeysById: {
        parameters: {
            query?: {
                /** @description Only list what would end */
                dryRun?: boolean;
                /** @description Let the tokens live on */
                keepTokens?: boolean;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        endedTokens: {
                            id: string;
                            /** @description Null if it has none, or if its space could not be read */
                            label: string | null;
                            /** @description The id of its space. Null for a personal token */
                            space: string | null;
                            spaceName: string | null;
                        }[];
                        endedInvitations: {
                            id: string;
                            /** @description Null if it has none, or if its space could not be read */
                            label: string | null;
                            /** @description The id of its space. Null for a personal token */
                            space: string | null;
                            spaceName: string | null;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAccountsPasskeyOptions: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    username: string;
                    /** @description The code or link of the operator's invitation, or of a space's, which this also redeems */
                    invitation?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        creationOptions: {
                            challenge: string;
                            timeout: number;
                            extensions: {
                                prf: {
                                    eval: {
                                        first: string;
                                    };
                                };
                            };
                            rp: {
                                id: string;
                                name: string;
                            };
                            user: {
                                id: string;
                                name: string;
                                displayName: string;
                            };
                            pubKeyCredParams: {
                                /** @enum {string} */
                                type: "public-key";
                                alg: number;
                            }[];
                            excludeCredentials: {
                                /** @enum {string} */
                                type: "public-key";
                                id: string;
                            }[];
                            authenticatorSelection: {
                                /** @enum {string} */
                                residentKey: "required";
                                requireResidentKey: boolean;
                                /** @enum {string} */
                                userVerification: "required";
                            };
                            /** @enum {string} */
                            attestation: "none";
                        };
                        /** @description Put the new credential in `allowCredentials` */
                        requestOptions: {
                            challenge: string;
                            timeout: number;
                            extensions: {
                                prf: {
                                    eval: {
                                        first: string;
                                    };
                                };
                            };
                            rpId: string;
                            allowCredentials: {
                                /** @enum {string} */
                                type: "public-key";
                                id: string;
                            }[];
                            /** @enum {string} */
                            userVerification: "required";
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAccountsPasskey: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    username: string;
                    /** @description The code or link of the operator's invitation, or of a space's, which this also redeems */
                    invitation?: string;
                    /** @description How long it may go unused. At most the server's own `sessionIdleSeconds` */
                    idleSeconds?: number;
                    /** @default passkey */
                    label?: string;
                    /** @description The answer to `creationOptions` */
                    credential: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            attestationObject: string;
                        };
                    };
                    /** @description The answer to `requestOptions` */
                    assertion: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        token: string;
                        /** Format: date-time */
                        expiresAt: string;
                        accountId: string;
                        username: string;
                        /** @description Shown only now. It resets a lost password, and opens backups */
                        recoveryKey: string;
                        /** @description With a space's invitation: its id, or null if joining failed. Then accept the invitation again */
                        space?: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSessionsPasskeyOptions: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        challenge: string;
                        timeout: number;
                        extensions: {
                            prf: {
                                eval: {
                                    first: string;
                                };
                            };
                        };
                        rpId: string;
                        allowCredentials: {
                            /** @enum {string} */
                            type: "public-key";
                            id: string;
                        }[];
                        /** @enum {string} */
                        userVerification: "required";
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSessionsPasskey: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    assertion: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf: string;
                    label?: string;
                    /** @description How long it may go unused. At most the server's own `sessionIdleSeconds` */
                    idleSeconds?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        token: string;
                        /** Format: date-time */
                        expiresAt: string;
                        /** @description Failures since the last login */
                        failedLogins: number;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getTokens: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                /** @description Those that have ended, the latest first, in place of the live ones */
                ended?: boolean;
                /** @description Also the tokens of each space where the caller is an admin, soonest expiry first */
                spaces?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            label: string | null;
                            /** Format: date-time */
                            createdAt: string;
                            /**
                             * Format: date-time
                             * @description To within a minute
                             */
                            lastUsedAt: string;
                            /** Format: date-time */
                            expiresAt: string;
                            issuedBy: string | null;
                            /** @enum {string} */
                            role: "reader" | "writer" | "admin";
                            readOnly: boolean;
                            /**
                             * @description One that a space owns outlives its issuer's password
                             * @enum {string}
                             */
                            owner: "issuer" | "space";
                            /** @description False until its first use */
                            used: boolean;
                            /** @description Refused while its issuer is suspended, unless an admin takes it over */
                            paused: boolean;
                            prefixes?: string[];
                            renewable?: boolean;
                            requireJwt?: {
                                issuer: string;
                                audience: string;
                                /** @description Each must match one of its texts, in which `*` stands for any characters */
                                claims: {
                                    [key: string]: string | string[];
                                };
                            };
                            /**
                             * Format: date-time
                             * @description These two are in the list of those that have `ended`
                             */
                            endedAt?: string;
                            /** @description As in the audit trail */
                            endReason?: string;
                            /** @description The id of its space. Null for a personal token */
                            space: string | null;
                            spaceName: string | null;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postTokens: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    label: string;
                    /** @description It reaches only these names, and those in these folders */
                    prefixes?: string[];
                    /** @description Whether it can give itself its whole lifetime again */
                    renewable?: boolean;
                    /** @description It then works only in exchange for a child, together with such a JWT */
                    requireJwt?: {
                        issuer: string;
                        audience: string;
                        /** @description Each must match one of its texts, in which `*` stands for any characters */
                        claims: {
                            [key: string]: string | string[];
                        };
                        /** @description The issuer's keys. Without them, it must be in KEYLOFT_JWT_ISSUERS */
                        jwks?: {
                            keys: ({
                                kty: string;
                            } & {
                                [key: string]: unknown;
                            })[];
                        };
                    };
                    /** @default 7776000 */
                    ttlSeconds?: number;
                    /** Format: password */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                    /** @description From the authenticator app, if the account has a second factor */
                    code?: string;
                    /** @default false */
                    readOnly?: boolean;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        token: string;
                        /** Format: date-time */
                        expiresAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteTokensById: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdTokens: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                /** @description Those that have ended, the latest first, in place of the live ones */
                ended?: boolean;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            label: string | null;
                            /** Format: date-time */
                            createdAt: string;
                            /**
                             * Format: date-time
                             * @description To within a minute
                             */
                            lastUsedAt: string;
                            /** Format: date-time */
                            expiresAt: string;
                            issuedBy: string | null;
                            /** @enum {string} */
                            role: "reader" | "writer" | "admin";
                            readOnly: boolean;
                            /**
                             * @description One that a space owns outlives its issuer's password
                             * @enum {string}
                             */
                            owner: "issuer" | "space";
                            /** @description False until its first use */
                            used: boolean;
                            /** @description Refused while its issuer is suspended, unless an admin takes it over */
                            paused: boolean;
                            prefixes?: string[];
                            renewable?: boolean;
                            requireJwt?: {
                                issuer: string;
                                audience: string;
                                /** @description Each must match one of its texts, in which `*` stands for any characters */
                                claims: {
                                    [key: string]: string | string[];
                                };
                            };
                            /**
                             * Format: date-time
                             * @description These two are in the list of those that have `ended`
                             */
                            endedAt?: string;
                            /** @description As in the audit trail */
                            endReason?: string;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdTokens: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    label: string;
                    /** @description It reaches only these names, and those in these folders */
                    prefixes?: string[];
                    /** @description Whether it can give itself its whole lifetime again */
                    renewable?: boolean;
                    /** @description It then works only in exchange for a child, together with such a JWT */
                    requireJwt?: {
                        issuer: string;
                        audience: string;
                        /** @description Each must match one of its texts, in which `*` stands for any characters */
                        claims: {
                            [key: string]: string | string[];
                        };
                        /** @description The issuer's keys. Without them, it must be in KEYLOFT_JWT_ISSUERS */
                        jwks?: {
                            keys: ({
                                kty: string;
                            } & {
                                [key: string]: unknown;
                            })[];
                        };
                    };
                    /** @default 7776000 */
                    ttlSeconds?: number;
                    /** @enum {string} */
                    role: "reader" | "writer";
                    /**
                     * @description With `space` it outlives its issuer's password
                     * @default issuer
                     * @enum {string}
                     */
                    owner?: "issuer" | "space";
                    /**
                     * Format: password
                     * @description Needed with `owner: "space"`. Without it, the token ends when the session that makes it is revoked
                     */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                    /** @description From the authenticator app, if the account has a second factor */
                    code?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        token: string;
                        /** Format: date-time */
                        expiresAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSpacesByIdTokensByTokenId: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                tokenId: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSessionRenew: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** Format: date-time */
                        expiresAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSessionsJwt: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description One that was made with `requireJwt` */
                    token: string;
                    jwt: string;
                    /**
                     * @description It ends no later than its parent's present expiry
                     * @default 3600
                     */
                    ttlSeconds?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        token: string;
                        /** Format: date-time */
                        expiresAt: string;
                        /** Format: date-time */
                        parentExpiresAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSessionChildren: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            parent: string;
                            /** Format: date-time */
                            createdAt: string;
                            /** Format: date-time */
                            expiresAt: string;
                            renewable: boolean;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSessionChildren: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * @description It ends no later than its parent's present expiry
                     * @default 3600
                     */
                    ttlSeconds?: number;
                    readOnly?: boolean;
                    /** @description Each must be within its parent's */
                    prefixes?: string[];
                    /** @description Shown in the trails, after its parent's */
                    label?: string;
                    /** @description Whether it can give itself its lifetime again, for up to a day in all */
                    renewable?: boolean;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        token: string;
                        /** Format: date-time */
                        expiresAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSessionChildrenByChildId: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                childId: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getDrops: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            /** Format: date-time */
                            expiresAt: string;
                            viewsLeft: number;
                            id: string;
                            /** Format: date-time */
                            createdAt: string;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postDrops: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    value: unknown;
                    /** @default 86400 */
                    ttlSeconds?: number;
                    /** @default 1 */
                    maxViews?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** Format: date-time */
                        expiresAt: string;
                        viewsLeft: number;
                        id: string;
                        /** @description Shown only now. Whoever has it can open the drop */
                        code: string;
                        /** @description The console's page for the code; null if the server has no public URL */
                        url: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteDropsById: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postDropsLook: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description The code, or the whole link */
                    code: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** Format: date-time */
                        expiresAt: string;
                        viewsLeft: number;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postDropsOpen: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description The code, or the whole link */
                    code: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** Format: date-time */
                        expiresAt: string;
                        viewsLeft: number;
                        value: unknown;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpaces: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            name?: string;
                            /**
                             * @description What this token may do there
                             * @enum {string}
                             */
                            role?: "reader" | "writer" | "admin";
                            createdBy?: string;
                            /** Format: date-time */
                            createdAt?: string;
                            /** Format: date-time */
                            rotatedAt?: string;
                            /** @description False while you have only been added, and so will never come to pay for it */
                            accepted?: boolean;
                            /** @description Null for its maker, for a token, and where release 1.0.0 kept no record */
                            addedBy?: string | null;
                            /** @description The member who becomes an admin if the last one goes */
                            successor?: string | null;
                            requireSecondFactor?: boolean;
                            /**
                             * @description Why only the id of this space is known
                             * @enum {string}
                             */
                            problem?: "data_damaged" | "newer_format" | "second_factor_required";
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpaces: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    name: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        name: string;
                        /**
                         * @description What this token may do there
                         * @enum {string}
                         */
                        role: "reader" | "writer" | "admin";
                        createdBy: string;
                        /** Format: date-time */
                        createdAt: string;
                        /** Format: date-time */
                        rotatedAt: string;
                        /** @description False while you have only been added, and so will never come to pay for it */
                        accepted: boolean;
                        /** @description Null for its maker, for a token, and where release 1.0.0 kept no record */
                        addedBy: string | null;
                        /** @description The member who becomes an admin if the last one goes */
                        successor: string | null;
                        requireSecondFactor: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesById: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        name: string;
                        /**
                         * @description What this token may do there
                         * @enum {string}
                         */
                        role: "reader" | "writer" | "admin";
                        createdBy: string;
                        /** Format: date-time */
                        createdAt: string;
                        /** Format: date-time */
                        rotatedAt: string;
                        /** @description False while you have only been added, and so will never come to pay for it */
                        accepted: boolean;
                        /** @description Null for its maker, for a token, and where release 1.0.0 kept no record */
                        addedBy: string | null;
                        /** @description The member who becomes an admin if the last one goes */
                        successor: string | null;
                        requireSecondFactor: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSpacesById: {
        parameters: {
            query?: {
                /** @description The id of the newest change, or 0 for none. If there is a newer one, it is a `conflict` */
                asOf?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    patchSpacesById: {
        parameters: {
            query?: {
                dryRun?: boolean;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    name?: string;
                    /** @description The member who becomes an admin if the last one goes. Null for none */
                    successor?: string | null;
                    /** @description Admit members only by a login or a token that began with a code or a passkey */
                    requireSecondFactor?: boolean;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        name: string;
                        /**
                         * @description What this token may do there
                         * @enum {string}
                         */
                        role: "reader" | "writer" | "admin";
                        createdBy: string;
                        /** Format: date-time */
                        createdAt: string;
                        /** Format: date-time */
                        rotatedAt: string;
                        /** @description False while you have only been added, and so will never come to pay for it */
                        accepted: boolean;
                        /** @description Null for its maker, for a token, and where release 1.0.0 kept no record */
                        addedBy: string | null;
                        /** @description The member who becomes an admin if the last one goes */
                        successor: string | null;
                        requireSecondFactor: boolean;
                        /** @description With `requireSecondFactor`: the members whom that stops */
                        stopped?: {
                            username: string;
                            /** @description False if they must first set one up. Else they only have to log in with it */
                            secondFactor: boolean;
                            /** @description How many of their live logins began without one */
                            logins: number;
                            /** @description The same of their personal tokens */
                            tokens: number;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdAccept: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        name: string;
                        /**
                         * @description What this token may do there
                         * @enum {string}
                         */
                        role: "reader" | "writer" | "admin";
                        createdBy: string;
                        /** Format: date-time */
                        createdAt: string;
                        /** Format: date-time */
                        rotatedAt: string;
                        /** @description False while you have only been added, and so will never come to pay for it */
                        accepted: boolean;
                        /** @description Null for its maker, for a token, and where release 1.0.0 kept no record */
                        addedBy: string | null;
                        /** @description The member who becomes an admin if the last one goes */
                        successor: string | null;
                        requireSecondFactor: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdRotate: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        name: string;
                        /**
                         * @description What this token may do there
                         * @enum {string}
                         */
                        role: "reader" | "writer" | "admin";
                        createdBy: string;
                        /** Format: date-time */
                        createdAt: string;
                        /** Format: date-time */
                        rotatedAt: string;
                        /** @description False while you have only been added, and so will never come to pay for it */
                        accepted: boolean;
                        /** @description Null for its maker, for a token, and where release 1.0.0 kept no record */
                        addedBy: string | null;
                        /** @description The member who becomes an admin if the last one goes */
                        successor: string | null;
                        requireSecondFactor: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdMembers: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            accountId: string;
                            username: string;
                            /** @enum {string} */
                            role: "reader" | "writer" | "admin";
                            /** Format: date-time */
                            addedAt: string;
                            prefixes?: string[];
                            expiresAt: string | null;
                            /** @description False while they have only been added */
                            accepted: boolean;
                            /** @description Whether their account has an authenticator app or a passkey */
                            secondFactor: boolean;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putSpacesByIdMembersByUsername: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                id: string;
                username: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * @description Without it, a member keeps their role, and a new one is a reader
                     * @enum {string}
                     */
                    role?: "reader" | "writer" | "admin";
                    /** @description Null for all of the space, as an admin has. Without it, they stay as they are */
                    prefixes?: string[] | null;
                    /** @description From now. Null for no end. Without it, the end stays as it is */
                    ttlSeconds?: number | null;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        accountId: string;
                        username: string;
                        /** @enum {string} */
                        role: "reader" | "writer" | "admin";
                        /** Format: date-time */
                        addedAt: string;
                        prefixes?: string[];
                        /** Format: date-time */
                        expiresAt?: string;
                    };
                };
            };
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        accountId: string;
                        username: string;
                        /** @enum {string} */
                        role: "reader" | "writer" | "admin";
                        /** Format: date-time */
                        addedAt: string;
                        prefixes?: string[];
                        /** Format: date-time */
                        expiresAt?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSpacesByIdMembersByUsername: {
        parameters: {
            query?: {
                dryRun?: boolean;
                /** @description Take over the tokens that they issued and the space owns, so that those live on */
                keepTokens?: boolean;
                /** @description Let the other admins' open invitations live on */
                keepInvitations?: boolean;
            };
            header?: never;
            path: {
                id: string;
                username: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description How many of the values that they saw are still in use. Null unless the caller is an admin, and the space can say */
                        exposed: number | null;
                        /** @description These never change by themselves. Rotate them if the member may have read the disk */
                        signingKeys: string[];
                        /** @description The tokens that the member issued */
                        endedTokens: {
                            id: string;
                            label: string | null;
                            /** Format: date-time */
                            createdAt: string;
                            /**
                             * Format: date-time
                             * @description To within a minute
                             */
                            lastUsedAt: string;
                            /** Format: date-time */
                            expiresAt: string;
                            issuedBy: string | null;
                            /** @enum {string} */
                            role: "reader" | "writer" | "admin";
                            readOnly: boolean;
                            /**
                             * @description One that a space owns outlives its issuer's password
                             * @enum {string}
                             */
                            owner: "issuer" | "space";
                            /** @description False until its first use */
                            used: boolean;
                            /** @description Refused while its issuer is suspended, unless an admin takes it over */
                            paused: boolean;
                            prefixes?: string[];
                            renewable?: boolean;
                            requireJwt?: {
                                issuer: string;
                                audience: string;
                                /** @description Each must match one of its texts, in which `*` stands for any characters */
                                claims: {
                                    [key: string]: string | string[];
                                };
                            };
                            /**
                             * Format: date-time
                             * @description These two are in the list of those that have `ended`
                             */
                            endedAt?: string;
                            /** @description As in the audit trail */
                            endReason?: string;
                        }[];
                        /** @description The member could have come back by any of them */
                        endedInvitations: {
                            id: string;
                            label: string | null;
                            /** Format: date-time */
                            createdAt: string;
                            /** Format: date-time */
                            expiresAt: string;
                            issuedBy: string | null;
                            /** @enum {string} */
                            role: "reader" | "writer" | "admin";
                            prefixes?: string[];
                            memberTtlSeconds?: number;
                        }[];
                        /** @description Those whom the member added or invited. They stay: remove any who should not */
                        addedMembers: {
                            accountId: string;
                            username: string;
                            /** @enum {string} */
                            role: "reader" | "writer" | "admin";
                            /** Format: date-time */
                            addedAt: string;
                            prefixes?: string[];
                            /** Format: date-time */
                            expiresAt?: string;
                        }[];
                        /** @description These live on: delete any that the member has seen */
                        remainingTokens: {
                            id: string;
                            label: string | null;
                            /** Format: date-time */
                            createdAt: string;
                            /**
                             * Format: date-time
                             * @description To within a minute
                             */
                            lastUsedAt: string;
                            /** Format: date-time */
                            expiresAt: string;
                            issuedBy: string | null;
                            /** @enum {string} */
                            role: "reader" | "writer" | "admin";
                            readOnly: boolean;
                            /**
                             * @description One that a space owns outlives its issuer's password
                             * @enum {string}
                             */
                            owner: "issuer" | "space";
                            /** @description False until its first use */
                            used: boolean;
                            /** @description Refused while its issuer is suspended, unless an admin takes it over */
                            paused: boolean;
                            prefixes?: string[];
                            renewable?: boolean;
                            requireJwt?: {
                                issuer: string;
                                audience: string;
                                /** @description Each must match one of its texts, in which `*` stands for any characters */
                                claims: {
                                    [key: string]: string | string[];
                                };
                            };
                            /**
                             * Format: date-time
                             * @description These two are in the list of those that have `ended`
                             */
                            endedAt?: string;
                            /** @description As in the audit trail */
                            endReason?: string;
                        }[];
                        /** @description These too: revoke any whose link the member has seen */
                        remainingInvitations: {
                            id: string;
                            label: string | null;
                            /** Format: date-time */
                            createdAt: string;
                            /** Format: date-time */
                            expiresAt: string;
                            issuedBy: string | null;
                            /** @enum {string} */
                            role: "reader" | "writer" | "admin";
                            prefixes?: string[];
                            memberTtlSeconds?: number;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdInvitations: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            label: string | null;
                            /** Format: date-time */
                            createdAt: string;
                            /** Format: date-time */
                            expiresAt: string;
                            issuedBy: string | null;
                            /** @enum {string} */
                            role: "reader" | "writer" | "admin";
                            prefixes?: string[];
                            memberTtlSeconds?: number;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdInvitations: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @default 604800 */
                    ttlSeconds?: number;
                    /** @enum {string} */
                    role: "reader" | "writer" | "admin";
                    label?: string;
                    /** @description It reaches only these names, and those in these folders */
                    prefixes?: string[];
                    /** @description How long the membership lasts, from when it is accepted */
                    memberTtlSeconds?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        /** @description Shown only now */
                        code: string;
                        /** @description The code as a link into the console. Null without KEYLOFT_PUBLIC_URL */
                        url: string | null;
                        /** Format: date-time */
                        expiresAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSpacesByIdInvitationsByInvitationId: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                invitationId: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postInvitationsLook: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    code: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description Its name. This and the next three are null for the operator's invitation */
                        space: string | null;
                        spaceId: string | null;
                        invitedBy: string | null;
                        role: ("reader" | "writer" | "admin") | null;
                        /** Format: date-time */
                        expiresAt: string;
                        /** @description Whether `POST /v1/accounts` would take this code */
                        maySignUp: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postInvitationsAccept: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    code: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        name: string;
                        /**
                         * @description What this token may do there
                         * @enum {string}
                         */
                        role: "reader" | "writer" | "admin";
                        createdBy: string;
                        /** Format: date-time */
                        createdAt: string;
                        /** Format: date-time */
                        rotatedAt: string;
                        /** @description False while you have only been added, and so will never come to pay for it */
                        accepted: boolean;
                        /** @description Null for its maker, for a token, and where release 1.0.0 kept no record */
                        addedBy: string | null;
                        /** @description The member who becomes an admin if the last one goes */
                        successor: string | null;
                        requireSecondFactor: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getKeys: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                prefix?: string;
                /** @description Such as `/`. Names that hold it after the prefix come as `folders` */
                delimiter?: string;
                /** @description Words to find in names, whatever their case and accents */
                q?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            name: string;
                            version: number;
                            exportable: boolean;
                            /**
                             * @description Left out for `aes256-gcm`
                             * @enum {string}
                             */
                            type?: "aes256-gcm" | "ed25519" | "ecdsa-p256" | "rsa-2048" | "rsa-3072" | "rsa-4096" | "hmac-sha256";
                            /**
                             * @description The least role that may sign; `writer` by default
                             * @enum {string}
                             */
                            signers?: "reader" | "writer";
                            /** @description Makes it an SSH certificate authority, which signs nothing else. For admins */
                            ssh?: {
                                /** @description For all who may sign */
                                principals: string[];
                                /** @description More for some, by username */
                                members?: {
                                    [key: string]: string[];
                                };
                                /** @description An hour by default */
                                maxTtlSeconds?: number;
                            };
                        }[];
                        next: string | null;
                        /** @description With `delimiter`. Each is the `prefix` that lists it */
                        folders?: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getKeysByName: {
        parameters: {
            query?: {
                version?: number;
            };
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        exportable: boolean;
                        /**
                         * @description Left out for `aes256-gcm`
                         * @enum {string}
                         */
                        type?: "aes256-gcm" | "ed25519" | "ecdsa-p256" | "rsa-2048" | "rsa-3072" | "rsa-4096" | "hmac-sha256";
                        /**
                         * @description The least role that may sign; `writer` by default
                         * @enum {string}
                         */
                        signers?: "reader" | "writer";
                        /** @description Makes it an SSH certificate authority, which signs nothing else. For admins */
                        ssh?: {
                            /** @description For all who may sign */
                            principals: string[];
                            /** @description More for some, by username */
                            members?: {
                                [key: string]: string[];
                            };
                            /** @description An hour by default */
                            maxTtlSeconds?: number;
                        };
                        /**
                         * Format: byte
                         * @description Only when exportable. Of a key that has a public half, PKCS #8
                         */
                        key?: string;
                        /** @description That as PEM */
                        privateKey?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putKeysByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * @description `aes256-gcm` by default. The others sign
                     * @enum {string}
                     */
                    type?: "aes256-gcm" | "ed25519" | "ecdsa-p256" | "rsa-2048" | "rsa-3072" | "rsa-4096" | "hmac-sha256";
                    /** @description Fixed for life. By default true only in a keychain, for a key that encrypts */
                    exportable?: boolean;
                    /**
                     * Format: byte
                     * @description A 256-bit key to import, in place of a random one
                     */
                    key?: string;
                    /** @description One to import, in PEM or OpenSSH's format */
                    privateKey?: string;
                    /** Format: password */
                    passphrase?: string;
                    /**
                     * @description The least role that may sign; `writer` by default
                     * @enum {string}
                     */
                    signers?: "reader" | "writer";
                    /** @description Makes it an SSH certificate authority, which signs nothing else. For admins */
                    ssh?: {
                        /** @description For all who may sign */
                        principals: string[];
                        /** @description More for some, by username */
                        members?: {
                            [key: string]: string[];
                        };
                        /** @description An hour by default */
                        maxTtlSeconds?: number;
                    };
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        exportable: boolean;
                        /**
                         * @description Left out for `aes256-gcm`
                         * @enum {string}
                         */
                        type?: "aes256-gcm" | "ed25519" | "ecdsa-p256" | "rsa-2048" | "rsa-3072" | "rsa-4096" | "hmac-sha256";
                        /**
                         * @description The least role that may sign; `writer` by default
                         * @enum {string}
                         */
                        signers?: "reader" | "writer";
                        /** @description Makes it an SSH certificate authority, which signs nothing else. For admins */
                        ssh?: {
                            /** @description For all who may sign */
                            principals: string[];
                            /** @description More for some, by username */
                            members?: {
                                [key: string]: string[];
                            };
                            /** @description An hour by default */
                            maxTtlSeconds?: number;
                        };
                    };
                };
            };
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        exportable: boolean;
                        /**
                         * @description Left out for `aes256-gcm`
                         * @enum {string}
                         */
                        type?: "aes256-gcm" | "ed25519" | "ecdsa-p256" | "rsa-2048" | "rsa-3072" | "rsa-4096" | "hmac-sha256";
                        /**
                         * @description The least role that may sign; `writer` by default
                         * @enum {string}
                         */
                        signers?: "reader" | "writer";
                        /** @description Makes it an SSH certificate authority, which signs nothing else. For admins */
                        ssh?: {
                            /** @description For all who may sign */
                            principals: string[];
                            /** @description More for some, by username */
                            members?: {
                                [key: string]: string[];
                            };
                            /** @description An hour by default */
                            maxTtlSeconds?: number;
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteKeysByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postKeysByNameEncrypt: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: byte */
                    plaintext: string;
                    /** @description Text that decrypting must present again */
                    context?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        ciphertext: string;
                        /** @description Text that decrypting must present again */
                        context?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postKeysByNameDecrypt: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    ciphertext: string;
                    /** @description Text that decrypting must present again */
                    context?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** Format: byte */
                        plaintext: string;
                        /** @description Text that decrypting must present again */
                        context?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postKeysByNameSign: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: byte */
                    input: string;
                    /**
                     * @description Ed25519 signs the input itself
                     * @default sha256
                     * @enum {string}
                     */
                    hash?: "sha256" | "sha384" | "sha512";
                    /**
                     * @description For ECDSA. `raw` is its two numbers side by side
                     * @default der
                     * @enum {string}
                     */
                    encoding?: "der" | "raw";
                    /** @description By default the newest signs, and any that is in use verifies */
                    version?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** Format: byte */
                        signature: string;
                        version: number;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postKeysByNameVerify: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: byte */
                    input: string;
                    /**
                     * @description Ed25519 signs the input itself
                     * @default sha256
                     * @enum {string}
                     */
                    hash?: "sha256" | "sha384" | "sha512";
                    /**
                     * @description For ECDSA. `raw` is its two numbers side by side
                     * @default der
                     * @enum {string}
                     */
                    encoding?: "der" | "raw";
                    /** @description By default the newest signs, and any that is in use verifies */
                    version?: number;
                    /** Format: byte */
                    signature: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        valid: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postKeysByNameJwt: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    claims: {
                        [key: string]: unknown;
                    };
                    /** @default 3600 */
                    ttlSeconds?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        jwt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postKeysByNameSshCertificate: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description A line of a `.pub` file */
                    publicKey: string;
                    /** @description By default, all that the caller may have */
                    principals?: string[];
                    /** @description An hour by default, and at most the authority's `maxTtlSeconds` */
                    ttlSeconds?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        certificate: string;
                        /** Format: date-time */
                        expiresAt: string;
                        serial: string;
                        principals: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPublicKeysByName: {
        parameters: {
            query?: {
                /** @description `jwks` has every version that is in use */
                format?: "pem" | "jwks" | "ssh";
                version?: number;
            };
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description The file itself */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/plain": string;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postKeysByNameRotate: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getItems: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                prefix?: string;
                /** @description Such as `/`. Names that hold it after the prefix come as `folders` */
                delimiter?: string;
                /** @description Words to find in names, whatever their case and accents */
                q?: string;
                values?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            name: string;
                            version: number;
                            /** Format: date-time */
                            updatedAt: string;
                            value?: unknown;
                            template?: string;
                        }[];
                        next: string | null;
                        /** @description With `delimiter`. Each is the `prefix` that lists it */
                        folders?: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getItemsByName: {
        parameters: {
            query?: {
                version?: number;
            };
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                        value: unknown;
                        /** @description What `value` was filled in from */
                        template?: string;
                        /** @description No secret: reading it is not recorded */
                        note?: string;
                        changeEveryDays?: number;
                        /** @description The earlier versions that are still kept, newest first */
                        previousVersions: number[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putItemsByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    value?: unknown;
                    /** @description Text with `{{name}}`, `{{name#field}}` and `{{name | url}}`, in place of `value` */
                    template?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                    };
                };
            };
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteItemsByName: {
        parameters: {
            query?: {
                /** @description Move it to the trash, with its history, in place of erasing it */
                trash?: boolean;
            };
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    patchItemsByName: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description No secret. Null or empty removes it */
                    note?: string | null;
                    changeEveryDays?: number | null;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        note: string | null;
                        changeEveryDays: number | null;
                        dueAt: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postMove: {
        parameters: {
            query?: {
                /** @description Only say what would change */
                dryRun?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description An item, or with a final `/` a folder */
                    from: string;
                    /** @description With a final `/`, or empty, the folder to move it into */
                    to: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        moved: {
                            from: string;
                            to: string;
                            version: number;
                        }[];
                        /** @description The templates that have a new version, with the new names */
                        relinked: string[];
                        /** @description A change's id, for undoing it */
                        change?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postBatch: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    changes: {
                        ifMatch?: "*" | number | number[];
                        ifNoneMatch?: "*" | number | number[];
                        /** @description The name to write `value` to */
                        put?: string;
                        value?: unknown;
                        /** @description Text with `{{name}}`, `{{name#field}}` and `{{name | url}}`, in place of `value` */
                        template?: string;
                        /** @description The name to erase or, with `trash`, to move to the trash */
                        delete?: string;
                        trash?: boolean;
                    }[];
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        results: {
                            name: string;
                            /** @description The current one or, of what was deleted, the last */
                            version: number;
                            /** @enum {string} */
                            action: "added" | "updated" | "unchanged" | "trashed" | "deleted";
                        }[];
                        /** @description A change's id, for undoing it */
                        change?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getHistoryByName: {
        parameters: {
            query?: {
                values?: boolean;
            };
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            version: number;
                            /** Format: date-time */
                            updatedAt: string;
                            /** @description As in the audit trail. Null for what release 1.0.0 wrote */
                            updatedBy: string | null;
                            /** @description On the newest version, while the item is in the trash */
                            deletedAt: string | null;
                            /** @description Of a template: as it would be filled in now, if it can be */
                            value?: unknown;
                            template?: string;
                            /**
                             * @description This and the next three are only on the current version
                             * @enum {boolean}
                             */
                            isTemplate?: true;
                            /** @description No secret: reading it is not recorded */
                            note?: string;
                            changeEveryDays?: number;
                            /** Format: date-time */
                            dueAt?: string;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postHistoryByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    version: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getTrash: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                prefix?: string;
                /** @description Such as `/`. Names that hold it after the prefix come as `folders` */
                delimiter?: string;
                /** @description Words to find in names, whatever their case and accents */
                q?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            name: string;
                            version: number;
                            /** Format: date-time */
                            updatedAt: string;
                            /** Format: date-time */
                            deletedAt: string;
                            deletedBy: string;
                        }[];
                        next: string | null;
                        /** @description With `delimiter`. Each is the `prefix` that lists it */
                        folders?: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postTrash: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    names?: string[];
                    prefix?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        results: {
                            name: string;
                            /** @description The current one or, of what was deleted, the last */
                            version: number;
                            /** @enum {string} */
                            action: "added" | "updated" | "unchanged" | "trashed" | "deleted";
                        }[];
                        /** @description A change's id, for undoing it */
                        change?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteTrash: {
        parameters: {
            query?: {
                /** @description The id of the newest change. If there has been another since, it is a `conflict` */
                asOf?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postTrashByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteTrashByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getEnv: {
        parameters: {
            query?: {
                /** @description Starts the name of each item, such as `app/` */
                prefix?: string;
                format?: "env" | "json" | "shell" | "docker" | "systemd" | "kubernetes";
                /** @description Of the Secret, for `kubernetes` */
                name?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Text, or for `json` an object */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/plain": unknown;
                    "application/json": {
                        [key: string]: unknown;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postEnv: {
        parameters: {
            query?: {
                /** @description Starts the name of each item, such as `app/` */
                prefix?: string;
                /** @description Move the variables that the file lacks to the trash. Folders stay */
                prune?: boolean;
                dryRun?: boolean;
                /** @description A preview's `asOf`. If anything there has changed since, it is a `conflict` */
                asOf?: string;
                /** @description Without it, a line on which the dialects differ may be refused */
                dialect?: "dotenv" | "shell" | "raw";
                /** @description The file's encoding, such as `windows-1251`. A byte order mark overrides it */
                charset?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/octet-stream": Blob;
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description Items' names, with the prefix */
                        added: string[];
                        /** @description Items' names, with the prefix */
                        updated: string[];
                        /** @description Items' names, with the prefix */
                        unchanged: string[];
                        /** @description Items' names, with the prefix */
                        removed: string[];
                        warnings: {
                            /** @description The line, or 0 for the whole file */
                            row: number;
                            message: string;
                        }[];
                        /** @description A change's id, for undoing it */
                        change?: string;
                        /** @description In a preview: the state that it was made from */
                        asOf?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getChanges: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                prefix?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            /** Format: date-time */
                            at: string;
                            actor: string;
                            entries: {
                                /** @enum {string} */
                                kind: "item" | "file" | "key";
                                /** @description Null if it may be any: after a restore, or an import of more than 1,000 */
                                name: string | null;
                                /** @description `added`, `updated`, `trashed`, `deleted`, `moved`, `configured`, or for a template `refilled` */
                                action: string;
                                version: number | null;
                            }[];
                            /** @description In an event, which has at most 1,000 entries: how many more there are */
                            omitted?: number;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postChangesByChangeIdUndo: {
        parameters: {
            query?: {
                /** @description Only say what would change */
                dryRun?: boolean;
            };
            header?: never;
            path: {
                changeId: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        results: {
                            name: string;
                            /** @description The current one or, of what was deleted, the last */
                            version: number;
                            /** @enum {string} */
                            action: "added" | "updated" | "unchanged" | "trashed" | "deleted";
                        }[];
                        /** @description A change's id, for undoing it */
                        change?: string;
                        /** @description In a preview: the state that it was made from */
                        asOf?: string;
                        /** @description In an admin's preview: the values that someone who has left knows */
                        reopens?: {
                            name: string;
                            /** @description Former members, and ended tokens */
                            knownTo: string[];
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postRollback: {
        parameters: {
            query?: {
                /** @description Only say what would change */
                dryRun?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    prefix: string;
                    /** @description A time, or a change's id for the state just after it */
                    to: string;
                    /** @description A preview's `asOf`. If anything there has changed since, it is a `conflict` */
                    asOf?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        results: {
                            name: string;
                            /** @description The current one or, of what was deleted, the last */
                            version: number;
                            /** @enum {string} */
                            action: "added" | "updated" | "unchanged" | "trashed" | "deleted";
                        }[];
                        /** @description A change's id, for undoing it */
                        change?: string;
                        /** @description In a preview: the state that it was made from */
                        asOf?: string;
                        /** @description In an admin's preview: the values that someone who has left knows */
                        reopens?: {
                            name: string;
                            /** @description Former members, and ended tokens */
                            knownTo: string[];
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getDue: {
        parameters: {
            query?: {
                /** @description Without it: items that are due now, and what expires within 14 days */
                withinDays?: number;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description The earliest first */
                        data: {
                            /** @enum {string} */
                            kind: "item" | "token" | "member";
                            /** @description An item's name, a token's label or a username */
                            name: string;
                            /** @description Of a token */
                            id?: string;
                            /** Format: date-time */
                            dueAt: string;
                            note?: string;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getEvents: {
        parameters: {
            query?: {
                prefix?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Server-sent events: `change`, `reset` and `ended` */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/event-stream": unknown;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getFiles: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                prefix?: string;
                /** @description Such as `/`. Names that hold it after the prefix come as `folders` */
                delimiter?: string;
                /** @description Words to find in names, whatever their case and accents */
                q?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            name: string;
                            size: number;
                            sha256: string;
                            contentType: string;
                            version: number;
                            /** Format: date-time */
                            updatedAt: string;
                        }[];
                        next: string | null;
                        /** @description With `delimiter`. Each is the `prefix` that lists it */
                        folders?: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getFilesByName: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description The bytes, as an attachment */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/octet-stream": Blob;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putFilesByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/octet-stream": Blob;
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        size: number;
                        sha256: string;
                        contentType: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                    };
                };
            };
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        size: number;
                        sha256: string;
                        contentType: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteFilesByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    headFilesByName: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description The bytes, as an attachment */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/octet-stream": Blob;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postPasswordsImport: {
        parameters: {
            query?: {
                /** @description Starts the name of each item */
                prefix?: string;
                onDuplicate?: "skip" | "update";
                dryRun?: boolean;
                /** @description A preview's `asOf`. If anything there has changed since, it is a `conflict` */
                asOf?: string;
                /** @description Import the good entries, and list the bad ones in `errors` */
                partial?: boolean;
                /** @description The file's encoding, such as `windows-1251`. A byte order mark overrides it */
                charset?: string;
            };
            header?: {
                /** @description Opens an encrypted file. Percent-encoded UTF-8 */
                "keyloft-file-password"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/octet-stream": Blob;
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @enum {string} */
                        format: "bitwarden" | "1password" | "proton-pass" | "kdbx" | "keepass-xml" | "bitwarden-csv" | "1password-csv" | "lastpass-csv" | "firefox-csv" | "safari-csv" | "proton-pass-csv" | "dashlane-csv" | "csv" | "keepassxc-csv" | "chrome-csv";
                        added: number;
                        updated: number;
                        /** @description Entries that were stored already, or were in the manager's trash */
                        skipped: number;
                        /** @description How many of those were in the trash, if any */
                        inTrash?: number;
                        /** @description How many became files */
                        attachments: number;
                        warnings: {
                            /** @description 0 for the file as a whole */
                            row: number;
                            message: string;
                        }[];
                        errors: {
                            /** @description 0 for the file as a whole */
                            row: number;
                            message: string;
                        }[];
                        preview?: {
                            name: string;
                            /** @enum {string} */
                            kind: "login" | "note" | "card" | "identity";
                            title: string;
                            username: string;
                            urls: string[];
                            hasTotp: boolean;
                            row: number;
                            /** @enum {string} */
                            action: "add" | "update" | "skip";
                        }[];
                        /** @description In a preview: the state that it was made from */
                        asOf?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPasswords: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                prefix?: string;
                /** @description Words to find in names, titles, usernames and addresses */
                q?: string;
                /** @description Only those for this address's host, or one above or below it */
                url?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            name: string;
                            /** @enum {string} */
                            kind: "login" | "note" | "card" | "identity";
                            title: string;
                            username: string;
                            urls: string[];
                            hasTotp: boolean;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPasswordsCodeByName: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        code: string;
                        /** Format: date-time */
                        expiresAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postPasswordsExport: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * Format: password
                     * @description The account's own
                     */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                    /**
                     * @default bitwarden
                     * @enum {string}
                     */
                    format?: "bitwarden" | "csv" | "kdbx";
                    /**
                     * Format: password
                     * @description Encrypts a `kdbx` file
                     */
                    filePassword?: string;
                    /** @default  */
                    prefix?: string;
                };
            };
        };
        responses: {
            /** @description The bytes, as an attachment */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/octet-stream": Blob;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPasswordsReport: {
        parameters: {
            query?: {
                prefix?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description How many have a password */
                        checked: number;
                        weak: string[];
                        /** @description Each list has the names that share one password */
                        reused: string[][];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getAudit: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                /** @description `access`: members, tokens, passwords, backups, exports and the like */
                kind?: "access" | "change";
                /** @description In any case. A username also finds that user's personal tokens */
                actor?: string;
                target?: string;
                /** @description Any part of a target, whatever the case of its ASCII letters */
                q?: string;
                since?: string;
                /** @description A date includes the whole of that UTC day */
                until?: string;
                /** @description `csv` gives every page from `cursor` on, as one file */
                format?: "json" | "csv";
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description A page, or with `format=csv` a file */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            /** Format: date-time */
                            at: string;
                            actor: string;
                            action: string;
                            target: string | null;
                            /** @description Of the item that a change is about */
                            version?: number;
                            /** @description Why a holder's access ended, or an entry was dismissed */
                            reason?: string;
                        }[];
                        next: string | null;
                    };
                    "text/csv": unknown;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getReads: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                name?: string;
                prefix?: string;
                /** @description A username, also of someone who has left. It includes their tokens */
                member?: string;
                /** @description A token's id or label, also of one that has ended */
                token?: string;
                since?: string;
                /** @description A date includes the whole of that UTC day */
                until?: string;
                /** @description `csv` gives every page from `cursor` on, as one file */
                format?: "json" | "csv";
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description A page, or with `format=csv` a file */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            /** Format: date-time */
                            at: string;
                            /** @description As in the audit trail */
                            actor: string;
                            /** @description The member, or whoever issued the token */
                            member: string;
                            tokenId: string | null;
                            /** @description The label or subject of the token's child that read */
                            via?: string;
                            /** @enum {string} */
                            kind: "item" | "file" | "key" | "database";
                            name: string;
                            version: number;
                        }[];
                        next: string | null;
                        /** @description False if there are `gaps` */
                        complete: boolean;
                        /** @description The times in this period in which reads may have gone unrecorded */
                        gaps: {
                            /** @enum {string} */
                            reason: "unrecorded" | "repeat_unrecorded" | "snapshot" | "backup" | "release_1_0" | "release_1_1" | "too_old" | "unreadable";
                            /** @description Null if it is from the start */
                            since: string | null;
                            /** Format: date-time */
                            until: string;
                        }[];
                        /** @description False if there never was such a member or token here: check the spelling */
                        known: boolean;
                    };
                    "text/csv": unknown;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postExposureDismiss: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    name?: string;
                    /** @description In place of `name`: every name that starts with this */
                    prefix?: string;
                    /**
                     * @description Only this kind, where an item, a file and a key share a name
                     * @enum {string}
                     */
                    kind?: "item" | "file" | "key" | "database";
                    /** @description No later version than this, so nothing that was stored since you looked */
                    version?: number;
                    /** @description Only this one of its `fields` */
                    field?: string;
                    /** @description For the audit trail */
                    reason: string;
                    /**
                     * @description It is no secret for any leaver, while it keeps its present value
                     * @default false
                     */
                    always?: boolean;
                    /**
                     * @description Only the entries of gaps, and none that is on record
                     * @default false
                     */
                    presumed?: boolean;
                    /** @description A username, also of someone who has left. It includes their tokens */
                    member?: string;
                    /** @description A token's id or label, also of one that has ended */
                    token?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description How many items, files and keys it concerned */
                        dismissed: number;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSummary: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        items: number;
                        files: number;
                        keys: number;
                        trash: number;
                        /** @description In a keychain */
                        contacts?: number;
                        /** @description In a keychain */
                        identities?: number;
                        /** @description In a keychain: those that are stored, by type */
                        backups?: {
                            full: number;
                            contacts: number;
                            seed: number;
                            space: number;
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getExposure: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                /** @description A username, also of someone who has left. It includes their tokens */
                member?: string;
                /** @description A token's id or label, also of one that has ended */
                token?: string;
                name?: string;
                /** @description `true`: only what is still to be changed */
                current?: boolean;
                /** @description `true`: also what stood during a gap */
                presumed?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            /** @description As in the audit trail */
                            actor: string;
                            /** @description The member, or whoever issued the token */
                            member: string;
                            tokenId: string | null;
                            /** @enum {string} */
                            kind: "item" | "file" | "key" | "database";
                            name: string;
                            /** @description The newest under this name that holds what they saw */
                            version: number;
                            /**
                             * Format: date-time
                             * @description When they first saw it
                             */
                            at: string;
                            /** @enum {string} */
                            status: "open" | "trashed" | "erased" | "dismissed" | "changed";
                            /** @description Whether it is still to be changed: it is open, trashed or erased */
                            current: boolean;
                            /** @description Which parts of an object */
                            fields?: string[];
                            /** @description The Keyloft tokens among them that still work: revoke these */
                            liveTokens?: {
                                id: string;
                                /** @enum {string} */
                                kind: "login" | "personal" | "space";
                                /** @description The id of a space token's space */
                                space: string | null;
                                /** Format: date-time */
                                expiresAt: string;
                            }[];
                            /**
                             * @description Nobody is known to have seen it, but it stood during this gap
                             * @enum {string}
                             */
                            presumed?: "unrecorded" | "repeat_unrecorded" | "snapshot" | "backup" | "release_1_0" | "release_1_1" | "too_old" | "unreadable";
                            /** @description In a keychain's report on a token: the id of the space where it was read */
                            space?: string;
                        }[];
                        next: string | null;
                        /** @description False while there are `gaps` */
                        complete: boolean;
                        /** @description The times in which they may have seen more. Change or dismiss what stood then */
                        gaps: {
                            /** @enum {string} */
                            reason: "unrecorded" | "repeat_unrecorded" | "snapshot" | "backup" | "release_1_0" | "release_1_1" | "too_old" | "unreadable";
                            /** @description Null if it is from the start */
                            since: string | null;
                            /** Format: date-time */
                            until: string;
                            /** @description How many of the secrets that stood then are neither changed nor dismissed */
                            open: number;
                        }[];
                        /** @description False if there never was such a member or token here: check the spelling */
                        known: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postVerify: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        ok: boolean;
                        problems: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdKeys: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                prefix?: string;
                /** @description Such as `/`. Names that hold it after the prefix come as `folders` */
                delimiter?: string;
                /** @description Words to find in names, whatever their case and accents */
                q?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            name: string;
                            version: number;
                            exportable: boolean;
                            /**
                             * @description Left out for `aes256-gcm`
                             * @enum {string}
                             */
                            type?: "aes256-gcm" | "ed25519" | "ecdsa-p256" | "rsa-2048" | "rsa-3072" | "rsa-4096" | "hmac-sha256";
                            /**
                             * @description The least role that may sign; `writer` by default
                             * @enum {string}
                             */
                            signers?: "reader" | "writer";
                            /** @description Makes it an SSH certificate authority, which signs nothing else. For admins */
                            ssh?: {
                                /** @description For all who may sign */
                                principals: string[];
                                /** @description More for some, by username */
                                members?: {
                                    [key: string]: string[];
                                };
                                /** @description An hour by default */
                                maxTtlSeconds?: number;
                            };
                        }[];
                        next: string | null;
                        /** @description With `delimiter`. Each is the `prefix` that lists it */
                        folders?: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdKeysByName: {
        parameters: {
            query?: {
                version?: number;
            };
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        exportable: boolean;
                        /**
                         * @description Left out for `aes256-gcm`
                         * @enum {string}
                         */
                        type?: "aes256-gcm" | "ed25519" | "ecdsa-p256" | "rsa-2048" | "rsa-3072" | "rsa-4096" | "hmac-sha256";
                        /**
                         * @description The least role that may sign; `writer` by default
                         * @enum {string}
                         */
                        signers?: "reader" | "writer";
                        /** @description Makes it an SSH certificate authority, which signs nothing else. For admins */
                        ssh?: {
                            /** @description For all who may sign */
                            principals: string[];
                            /** @description More for some, by username */
                            members?: {
                                [key: string]: string[];
                            };
                            /** @description An hour by default */
                            maxTtlSeconds?: number;
                        };
                        /**
                         * Format: byte
                         * @description Only when exportable. Of a key that has a public half, PKCS #8
                         */
                        key?: string;
                        /** @description That as PEM */
                        privateKey?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putSpacesByIdKeysByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * @description `aes256-gcm` by default. The others sign
                     * @enum {string}
                     */
                    type?: "aes256-gcm" | "ed25519" | "ecdsa-p256" | "rsa-2048" | "rsa-3072" | "rsa-4096" | "hmac-sha256";
                    /** @description Fixed for life. By default true only in a keychain, for a key that encrypts */
                    exportable?: boolean;
                    /**
                     * Format: byte
                     * @description A 256-bit key to import, in place of a random one
                     */
                    key?: string;
                    /** @description One to import, in PEM or OpenSSH's format */
                    privateKey?: string;
                    /** Format: password */
                    passphrase?: string;
                    /**
                     * @description The least role that may sign; `writer` by default
                     * @enum {string}
                     */
                    signers?: "reader" | "writer";
                    /** @description Makes it an SSH certificate authority, which signs nothing else. For admins */
                    ssh?: {
                        /** @description For all who may sign */
                        principals: string[];
                        /** @description More for some, by username */
                        members?: {
                            [key: string]: string[];
                        };
                        /** @description An hour by default */
                        maxTtlSeconds?: number;
                    };
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        exportable: boolean;
                        /**
                         * @description Left out for `aes256-gcm`
                         * @enum {string}
                         */
                        type?: "aes256-gcm" | "ed25519" | "ecdsa-p256" | "rsa-2048" | "rsa-3072" | "rsa-4096" | "hmac-sha256";
                        /**
                         * @description The least role that may sign; `writer` by default
                         * @enum {string}
                         */
                        signers?: "reader" | "writer";
                        /** @description Makes it an SSH certificate authority, which signs nothing else. For admins */
                        ssh?: {
                            /** @description For all who may sign */
                            principals: string[];
                            /** @description More for some, by username */
                            members?: {
                                [key: string]: string[];
                            };
                            /** @description An hour by default */
                            maxTtlSeconds?: number;
                        };
                    };
                };
            };
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        exportable: boolean;
                        /**
                         * @description Left out for `aes256-gcm`
                         * @enum {string}
                         */
                        type?: "aes256-gcm" | "ed25519" | "ecdsa-p256" | "rsa-2048" | "rsa-3072" | "rsa-4096" | "hmac-sha256";
                        /**
                         * @description The least role that may sign; `writer` by default
                         * @enum {string}
                         */
                        signers?: "reader" | "writer";
                        /** @description Makes it an SSH certificate authority, which signs nothing else. For admins */
                        ssh?: {
                            /** @description For all who may sign */
                            principals: string[];
                            /** @description More for some, by username */
                            members?: {
                                [key: string]: string[];
                            };
                            /** @description An hour by default */
                            maxTtlSeconds?: number;
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSpacesByIdKeysByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdKeysByNameEncrypt: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: byte */
                    plaintext: string;
                    /** @description Text that decrypting must present again */
                    context?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        ciphertext: string;
                        /** @description Text that decrypting must present again */
                        context?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdKeysByNameDecrypt: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    ciphertext: string;
                    /** @description Text that decrypting must present again */
                    context?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** Format: byte */
                        plaintext: string;
                        /** @description Text that decrypting must present again */
                        context?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdKeysByNameSign: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: byte */
                    input: string;
                    /**
                     * @description Ed25519 signs the input itself
                     * @default sha256
                     * @enum {string}
                     */
                    hash?: "sha256" | "sha384" | "sha512";
                    /**
                     * @description For ECDSA. `raw` is its two numbers side by side
                     * @default der
                     * @enum {string}
                     */
                    encoding?: "der" | "raw";
                    /** @description By default the newest signs, and any that is in use verifies */
                    version?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** Format: byte */
                        signature: string;
                        version: number;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdKeysByNameVerify: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: byte */
                    input: string;
                    /**
                     * @description Ed25519 signs the input itself
                     * @default sha256
                     * @enum {string}
                     */
                    hash?: "sha256" | "sha384" | "sha512";
                    /**
                     * @description For ECDSA. `raw` is its two numbers side by side
                     * @default der
                     * @enum {string}
                     */
                    encoding?: "der" | "raw";
                    /** @description By default the newest signs, and any that is in use verifies */
                    version?: number;
                    /** Format: byte */
                    signature: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        valid: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdKeysByNameJwt: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    claims: {
                        [key: string]: unknown;
                    };
                    /** @default 3600 */
                    ttlSeconds?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        jwt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdKeysByNameSshCertificate: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description A line of a `.pub` file */
                    publicKey: string;
                    /** @description By default, all that the caller may have */
                    principals?: string[];
                    /** @description An hour by default, and at most the authority's `maxTtlSeconds` */
                    ttlSeconds?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        certificate: string;
                        /** Format: date-time */
                        expiresAt: string;
                        serial: string;
                        principals: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdPublicKeysByName: {
        parameters: {
            query?: {
                /** @description `jwks` has every version that is in use */
                format?: "pem" | "jwks" | "ssh";
                version?: number;
            };
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description The file itself */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/plain": string;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdKeysByNameRotate: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdItems: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                prefix?: string;
                /** @description Such as `/`. Names that hold it after the prefix come as `folders` */
                delimiter?: string;
                /** @description Words to find in names, whatever their case and accents */
                q?: string;
                values?: boolean;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            name: string;
                            version: number;
                            /** Format: date-time */
                            updatedAt: string;
                            value?: unknown;
                            template?: string;
                        }[];
                        next: string | null;
                        /** @description With `delimiter`. Each is the `prefix` that lists it */
                        folders?: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdItemsByName: {
        parameters: {
            query?: {
                version?: number;
            };
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                        value: unknown;
                        /** @description What `value` was filled in from */
                        template?: string;
                        /** @description No secret: reading it is not recorded */
                        note?: string;
                        changeEveryDays?: number;
                        /** @description The earlier versions that are still kept, newest first */
                        previousVersions: number[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putSpacesByIdItemsByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    value?: unknown;
                    /** @description Text with `{{name}}`, `{{name#field}}` and `{{name | url}}`, in place of `value` */
                    template?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                    };
                };
            };
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSpacesByIdItemsByName: {
        parameters: {
            query?: {
                /** @description Move it to the trash, with its history, in place of erasing it */
                trash?: boolean;
            };
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    patchSpacesByIdItemsByName: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description No secret. Null or empty removes it */
                    note?: string | null;
                    changeEveryDays?: number | null;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        note: string | null;
                        changeEveryDays: number | null;
                        dueAt: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdMove: {
        parameters: {
            query?: {
                /** @description Only say what would change */
                dryRun?: boolean;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description An item, or with a final `/` a folder */
                    from: string;
                    /** @description With a final `/`, or empty, the folder to move it into */
                    to: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        moved: {
                            from: string;
                            to: string;
                            version: number;
                        }[];
                        /** @description The templates that have a new version, with the new names */
                        relinked: string[];
                        /** @description A change's id, for undoing it */
                        change?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdBatch: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    changes: {
                        ifMatch?: "*" | number | number[];
                        ifNoneMatch?: "*" | number | number[];
                        /** @description The name to write `value` to */
                        put?: string;
                        value?: unknown;
                        /** @description Text with `{{name}}`, `{{name#field}}` and `{{name | url}}`, in place of `value` */
                        template?: string;
                        /** @description The name to erase or, with `trash`, to move to the trash */
                        delete?: string;
                        trash?: boolean;
                    }[];
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        results: {
                            name: string;
                            /** @description The current one or, of what was deleted, the last */
                            version: number;
                            /** @enum {string} */
                            action: "added" | "updated" | "unchanged" | "trashed" | "deleted";
                        }[];
                        /** @description A change's id, for undoing it */
                        change?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdHistoryByName: {
        parameters: {
            query?: {
                values?: boolean;
            };
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            version: number;
                            /** Format: date-time */
                            updatedAt: string;
                            /** @description As in the audit trail. Null for what release 1.0.0 wrote */
                            updatedBy: string | null;
                            /** @description On the newest version, while the item is in the trash */
                            deletedAt: string | null;
                            /** @description Of a template: as it would be filled in now, if it can be */
                            value?: unknown;
                            template?: string;
                            /**
                             * @description This and the next three are only on the current version
                             * @enum {boolean}
                             */
                            isTemplate?: true;
                            /** @description No secret: reading it is not recorded */
                            note?: string;
                            changeEveryDays?: number;
                            /** Format: date-time */
                            dueAt?: string;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdHistoryByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    version: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdTrash: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                prefix?: string;
                /** @description Such as `/`. Names that hold it after the prefix come as `folders` */
                delimiter?: string;
                /** @description Words to find in names, whatever their case and accents */
                q?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            name: string;
                            version: number;
                            /** Format: date-time */
                            updatedAt: string;
                            /** Format: date-time */
                            deletedAt: string;
                            deletedBy: string;
                        }[];
                        next: string | null;
                        /** @description With `delimiter`. Each is the `prefix` that lists it */
                        folders?: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdTrash: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    names?: string[];
                    prefix?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        results: {
                            name: string;
                            /** @description The current one or, of what was deleted, the last */
                            version: number;
                            /** @enum {string} */
                            action: "added" | "updated" | "unchanged" | "trashed" | "deleted";
                        }[];
                        /** @description A change's id, for undoing it */
                        change?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSpacesByIdTrash: {
        parameters: {
            query?: {
                /** @description The id of the newest change. If there has been another since, it is a `conflict` */
                asOf?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdTrashByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSpacesByIdTrashByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdEnv: {
        parameters: {
            query?: {
                /** @description Starts the name of each item, such as `app/` */
                prefix?: string;
                format?: "env" | "json" | "shell" | "docker" | "systemd" | "kubernetes";
                /** @description Of the Secret, for `kubernetes` */
                name?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Text, or for `json` an object */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/plain": unknown;
                    "application/json": {
                        [key: string]: unknown;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdEnv: {
        parameters: {
            query?: {
                /** @description Starts the name of each item, such as `app/` */
                prefix?: string;
                /** @description Move the variables that the file lacks to the trash. Folders stay */
                prune?: boolean;
                dryRun?: boolean;
                /** @description A preview's `asOf`. If anything there has changed since, it is a `conflict` */
                asOf?: string;
                /** @description Without it, a line on which the dialects differ may be refused */
                dialect?: "dotenv" | "shell" | "raw";
                /** @description The file's encoding, such as `windows-1251`. A byte order mark overrides it */
                charset?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/octet-stream": Blob;
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description Items' names, with the prefix */
                        added: string[];
                        /** @description Items' names, with the prefix */
                        updated: string[];
                        /** @description Items' names, with the prefix */
                        unchanged: string[];
                        /** @description Items' names, with the prefix */
                        removed: string[];
                        warnings: {
                            /** @description The line, or 0 for the whole file */
                            row: number;
                            message: string;
                        }[];
                        /** @description A change's id, for undoing it */
                        change?: string;
                        /** @description In a preview: the state that it was made from */
                        asOf?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdChanges: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                prefix?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            /** Format: date-time */
                            at: string;
                            actor: string;
                            entries: {
                                /** @enum {string} */
                                kind: "item" | "file" | "key";
                                /** @description Null if it may be any: after a restore, or an import of more than 1,000 */
                                name: string | null;
                                /** @description `added`, `updated`, `trashed`, `deleted`, `moved`, `configured`, or for a template `refilled` */
                                action: string;
                                version: number | null;
                            }[];
                            /** @description In an event, which has at most 1,000 entries: how many more there are */
                            omitted?: number;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdChangesByChangeIdUndo: {
        parameters: {
            query?: {
                /** @description Only say what would change */
                dryRun?: boolean;
            };
            header?: never;
            path: {
                id: string;
                changeId: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        results: {
                            name: string;
                            /** @description The current one or, of what was deleted, the last */
                            version: number;
                            /** @enum {string} */
                            action: "added" | "updated" | "unchanged" | "trashed" | "deleted";
                        }[];
                        /** @description A change's id, for undoing it */
                        change?: string;
                        /** @description In a preview: the state that it was made from */
                        asOf?: string;
                        /** @description In an admin's preview: the values that someone who has left knows */
                        reopens?: {
                            name: string;
                            /** @description Former members, and ended tokens */
                            knownTo: string[];
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdRollback: {
        parameters: {
            query?: {
                /** @description Only say what would change */
                dryRun?: boolean;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    prefix: string;
                    /** @description A time, or a change's id for the state just after it */
                    to: string;
                    /** @description A preview's `asOf`. If anything there has changed since, it is a `conflict` */
                    asOf?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        results: {
                            name: string;
                            /** @description The current one or, of what was deleted, the last */
                            version: number;
                            /** @enum {string} */
                            action: "added" | "updated" | "unchanged" | "trashed" | "deleted";
                        }[];
                        /** @description A change's id, for undoing it */
                        change?: string;
                        /** @description In a preview: the state that it was made from */
                        asOf?: string;
                        /** @description In an admin's preview: the values that someone who has left knows */
                        reopens?: {
                            name: string;
                            /** @description Former members, and ended tokens */
                            knownTo: string[];
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdDue: {
        parameters: {
            query?: {
                /** @description Without it: items that are due now, and what expires within 14 days */
                withinDays?: number;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description The earliest first */
                        data: {
                            /** @enum {string} */
                            kind: "item" | "token" | "member";
                            /** @description An item's name, a token's label or a username */
                            name: string;
                            /** @description Of a token */
                            id?: string;
                            /** Format: date-time */
                            dueAt: string;
                            note?: string;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdEvents: {
        parameters: {
            query?: {
                prefix?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Server-sent events: `change`, `reset` and `ended` */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/event-stream": unknown;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdFiles: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                prefix?: string;
                /** @description Such as `/`. Names that hold it after the prefix come as `folders` */
                delimiter?: string;
                /** @description Words to find in names, whatever their case and accents */
                q?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            name: string;
                            size: number;
                            sha256: string;
                            contentType: string;
                            version: number;
                            /** Format: date-time */
                            updatedAt: string;
                        }[];
                        next: string | null;
                        /** @description With `delimiter`. Each is the `prefix` that lists it */
                        folders?: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdFilesByName: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description The bytes, as an attachment */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/octet-stream": Blob;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putSpacesByIdFilesByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/octet-stream": Blob;
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        size: number;
                        sha256: string;
                        contentType: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                    };
                };
            };
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        size: number;
                        sha256: string;
                        contentType: string;
                        version: number;
                        /** Format: date-time */
                        updatedAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteSpacesByIdFilesByName: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    headSpacesByIdFilesByName: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description The bytes, as an attachment */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/octet-stream": Blob;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdPasswordsImport: {
        parameters: {
            query?: {
                /** @description Starts the name of each item */
                prefix?: string;
                onDuplicate?: "skip" | "update";
                dryRun?: boolean;
                /** @description A preview's `asOf`. If anything there has changed since, it is a `conflict` */
                asOf?: string;
                /** @description Import the good entries, and list the bad ones in `errors` */
                partial?: boolean;
                /** @description The file's encoding, such as `windows-1251`. A byte order mark overrides it */
                charset?: string;
            };
            header?: {
                /** @description Opens an encrypted file. Percent-encoded UTF-8 */
                "keyloft-file-password"?: string;
            };
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/octet-stream": Blob;
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @enum {string} */
                        format: "bitwarden" | "1password" | "proton-pass" | "kdbx" | "keepass-xml" | "bitwarden-csv" | "1password-csv" | "lastpass-csv" | "firefox-csv" | "safari-csv" | "proton-pass-csv" | "dashlane-csv" | "csv" | "keepassxc-csv" | "chrome-csv";
                        added: number;
                        updated: number;
                        /** @description Entries that were stored already, or were in the manager's trash */
                        skipped: number;
                        /** @description How many of those were in the trash, if any */
                        inTrash?: number;
                        /** @description How many became files */
                        attachments: number;
                        warnings: {
                            /** @description 0 for the file as a whole */
                            row: number;
                            message: string;
                        }[];
                        errors: {
                            /** @description 0 for the file as a whole */
                            row: number;
                            message: string;
                        }[];
                        preview?: {
                            name: string;
                            /** @enum {string} */
                            kind: "login" | "note" | "card" | "identity";
                            title: string;
                            username: string;
                            urls: string[];
                            hasTotp: boolean;
                            row: number;
                            /** @enum {string} */
                            action: "add" | "update" | "skip";
                        }[];
                        /** @description In a preview: the state that it was made from */
                        asOf?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdPasswords: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                prefix?: string;
                /** @description Words to find in names, titles, usernames and addresses */
                q?: string;
                /** @description Only those for this address's host, or one above or below it */
                url?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            name: string;
                            /** @enum {string} */
                            kind: "login" | "note" | "card" | "identity";
                            title: string;
                            username: string;
                            urls: string[];
                            hasTotp: boolean;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdPasswordsCodeByName: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                name: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        code: string;
                        /** Format: date-time */
                        expiresAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdPasswordsExport: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * Format: password
                     * @description The account's own
                     */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                    /**
                     * @default bitwarden
                     * @enum {string}
                     */
                    format?: "bitwarden" | "csv" | "kdbx";
                    /**
                     * Format: password
                     * @description Encrypts a `kdbx` file
                     */
                    filePassword?: string;
                    /** @default  */
                    prefix?: string;
                };
            };
        };
        responses: {
            /** @description The bytes, as an attachment */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/octet-stream": Blob;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdPasswordsReport: {
        parameters: {
            query?: {
                prefix?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description How many have a password */
                        checked: number;
                        weak: string[];
                        /** @description Each list has the names that share one password */
                        reused: string[][];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdAudit: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                /** @description `access`: members, tokens, passwords, backups, exports and the like */
                kind?: "access" | "change";
                /** @description In any case. A username also finds that user's personal tokens */
                actor?: string;
                target?: string;
                /** @description Any part of a target, whatever the case of its ASCII letters */
                q?: string;
                since?: string;
                /** @description A date includes the whole of that UTC day */
                until?: string;
                /** @description `csv` gives every page from `cursor` on, as one file */
                format?: "json" | "csv";
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description A page, or with `format=csv` a file */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            /** Format: date-time */
                            at: string;
                            actor: string;
                            action: string;
                            target: string | null;
                            /** @description Of the item that a change is about */
                            version?: number;
                            /** @description Why a holder's access ended, or an entry was dismissed */
                            reason?: string;
                        }[];
                        next: string | null;
                    };
                    "text/csv": unknown;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdReads: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                name?: string;
                prefix?: string;
                /** @description A username, also of someone who has left. It includes their tokens */
                member?: string;
                /** @description A token's id or label, also of one that has ended */
                token?: string;
                since?: string;
                /** @description A date includes the whole of that UTC day */
                until?: string;
                /** @description `csv` gives every page from `cursor` on, as one file */
                format?: "json" | "csv";
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description A page, or with `format=csv` a file */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            /** Format: date-time */
                            at: string;
                            /** @description As in the audit trail */
                            actor: string;
                            /** @description The member, or whoever issued the token */
                            member: string;
                            tokenId: string | null;
                            /** @description The label or subject of the token's child that read */
                            via?: string;
                            /** @enum {string} */
                            kind: "item" | "file" | "key" | "database";
                            name: string;
                            version: number;
                        }[];
                        next: string | null;
                        /** @description False if there are `gaps` */
                        complete: boolean;
                        /** @description The times in this period in which reads may have gone unrecorded */
                        gaps: {
                            /** @enum {string} */
                            reason: "unrecorded" | "repeat_unrecorded" | "snapshot" | "backup" | "release_1_0" | "release_1_1" | "too_old" | "unreadable";
                            /** @description Null if it is from the start */
                            since: string | null;
                            /** Format: date-time */
                            until: string;
                        }[];
                        /** @description False if there never was such a member or token here: check the spelling */
                        known: boolean;
                    };
                    "text/csv": unknown;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdExposureDismiss: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    name?: string;
                    /** @description In place of `name`: every name that starts with this */
                    prefix?: string;
                    /**
                     * @description Only this kind, where an item, a file and a key share a name
                     * @enum {string}
                     */
                    kind?: "item" | "file" | "key" | "database";
                    /** @description No later version than this, so nothing that was stored since you looked */
                    version?: number;
                    /** @description Only this one of its `fields` */
                    field?: string;
                    /** @description For the audit trail */
                    reason: string;
                    /**
                     * @description It is no secret for any leaver, while it keeps its present value
                     * @default false
                     */
                    always?: boolean;
                    /**
                     * @description Only the entries of gaps, and none that is on record
                     * @default false
                     */
                    presumed?: boolean;
                    /** @description A username, also of someone who has left. It includes their tokens */
                    member?: string;
                    /** @description A token's id or label, also of one that has ended */
                    token?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description How many items, files and keys it concerned */
                        dismissed: number;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdSummary: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        items: number;
                        files: number;
                        keys: number;
                        trash: number;
                        /** @description In a keychain */
                        contacts?: number;
                        /** @description In a keychain */
                        identities?: number;
                        /** @description In a keychain: those that are stored, by type */
                        backups?: {
                            full: number;
                            contacts: number;
                            seed: number;
                            space: number;
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSpacesByIdExposure: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                /** @description A username, also of someone who has left. It includes their tokens */
                member?: string;
                /** @description A token's id or label, also of one that has ended */
                token?: string;
                name?: string;
                /** @description `true`: only what is still to be changed */
                current?: boolean;
                /** @description `true`: also what stood during a gap */
                presumed?: boolean;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            /** @description As in the audit trail */
                            actor: string;
                            /** @description The member, or whoever issued the token */
                            member: string;
                            tokenId: string | null;
                            /** @enum {string} */
                            kind: "item" | "file" | "key" | "database";
                            name: string;
                            /** @description The newest under this name that holds what they saw */
                            version: number;
                            /**
                             * Format: date-time
                             * @description When they first saw it
                             */
                            at: string;
                            /** @enum {string} */
                            status: "open" | "trashed" | "erased" | "dismissed" | "changed";
                            /** @description Whether it is still to be changed: it is open, trashed or erased */
                            current: boolean;
                            /** @description Which parts of an object */
                            fields?: string[];
                            /** @description The Keyloft tokens among them that still work: revoke these */
                            liveTokens?: {
                                id: string;
                                /** @enum {string} */
                                kind: "login" | "personal" | "space";
                                /** @description The id of a space token's space */
                                space: string | null;
                                /** Format: date-time */
                                expiresAt: string;
                            }[];
                            /**
                             * @description Nobody is known to have seen it, but it stood during this gap
                             * @enum {string}
                             */
                            presumed?: "unrecorded" | "repeat_unrecorded" | "snapshot" | "backup" | "release_1_0" | "release_1_1" | "too_old" | "unreadable";
                            /** @description In a keychain's report on a token: the id of the space where it was read */
                            space?: string;
                        }[];
                        next: string | null;
                        /** @description False while there are `gaps` */
                        complete: boolean;
                        /** @description The times in which they may have seen more. Change or dismiss what stood then */
                        gaps: {
                            /** @enum {string} */
                            reason: "unrecorded" | "repeat_unrecorded" | "snapshot" | "backup" | "release_1_0" | "release_1_1" | "too_old" | "unreadable";
                            /** @description Null if it is from the start */
                            since: string | null;
                            /** Format: date-time */
                            until: string;
                            /** @description How many of the secrets that stood then are neither changed nor dismissed */
                            open: number;
                        }[];
                        /** @description False if there never was such a member or token here: check the spelling */
                        known: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdVerify: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        ok: boolean;
                        problems: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPasswordsGenerate: {
        parameters: {
            query?: {
                /** @description Characters; 20 by default */
                length?: number;
                /** @description True by default */
                digits?: boolean;
                /** @description True by default */
                symbols?: boolean;
                /** @description Whether I, l, 1, O and 0 may occur; true by default */
                lookalikes?: boolean;
                /** @description Makes a phrase of this many words instead */
                words?: number;
                /** @description Between words; a hyphen by default */
                separator?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        password: string;
                        /** @description Its entropy, rounded down, against someone who knows how it was made */
                        bits: number;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getIdentities: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            did: string;
                            /** @description Its `firstName` setting */
                            name: string | null;
                            publicKeyHex: string;
                            derivationPath: string;
                            /** Format: date-time */
                            dateCreated: string;
                            active: boolean;
                            hasBackedUpSeed: boolean;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postIdentities: {
        parameters: {
            query?: {
                /** @description Only say what would change */
                dryRun?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description 12 to 24 English BIP39 words; without them, 24 new ones are made */
                    mnemonic?: string;
                    derivationPath?: string;
                    /** @description The DID that the words must give; both known roots are searched for it */
                    did?: string;
                    /** @description An identity whose words to use, at the next free path */
                    deriveFrom?: string;
                    /** @description Becomes its `firstName` setting */
                    name?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        did: string;
                        /** @description Its `firstName` setting */
                        name: string | null;
                        publicKeyHex: string;
                        derivationPath: string;
                        /** Format: date-time */
                        dateCreated: string;
                        active: boolean;
                        hasBackedUpSeed: boolean;
                    };
                };
            };
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        did: string;
                        /** @description Its `firstName` setting */
                        name: string | null;
                        publicKeyHex: string;
                        derivationPath: string;
                        /** Format: date-time */
                        dateCreated: string;
                        active: boolean;
                        hasBackedUpSeed: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getIdentitiesByDid: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                did: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        did: string;
                        /** @description Its `firstName` setting */
                        name: string | null;
                        publicKeyHex: string;
                        derivationPath: string;
                        /** Format: date-time */
                        dateCreated: string;
                        active: boolean;
                        hasBackedUpSeed: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteIdentitiesByDid: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                did: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    patchIdentitiesByDid: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                did: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * @description Holds for every identity that comes from the same words
                     * @enum {boolean}
                     */
                    hasBackedUpSeed: true;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        did: string;
                        /** @description Its `firstName` setting */
                        name: string | null;
                        publicKeyHex: string;
                        derivationPath: string;
                        /** Format: date-time */
                        dateCreated: string;
                        active: boolean;
                        hasBackedUpSeed: boolean;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postIdentitiesDelete: {
        parameters: {
            query?: {
                /** @description Only say what would change */
                dryRun?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    dids: string[];
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description The one that would be active */
                        activeDid: string | null;
                    };
                };
            };
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getActiveIdentity: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        did: string | null;
                        lastUpdated: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putActiveIdentity: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    did: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        did: string | null;
                        lastUpdated: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postIdentitiesByDidReveal: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                did: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: password */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                    /**
                     * @description With false, `hasBackedUpSeed` waits for a PATCH of the identity
                     * @default true
                     */
                    markBackedUp?: boolean;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        mnemonic: string;
                        derivationPath: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postIdentitiesByDidSign: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                did: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description `iss` is always the identity */
                    payload: {
                        iat?: number;
                        nbf?: number;
                        exp?: number;
                    } & {
                        [key: string]: unknown;
                    };
                    expiresInSeconds?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        jwt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getIdentitiesByDidCard: {
        parameters: {
            query?: {
                /** @description By default, the `firstName` setting */
                name?: string;
                /** @description `app` is a timesafari:// link. `console` is a web address, which any phone's camera opens */
                opens?: "app" | "console";
                /** @description `svg` is a QR code */
                format?: "json" | "svg";
            };
            header?: never;
            path: {
                did: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description The card */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        jwt: string;
                        /** @description Opens the card in the TimeSafari app */
                        link: string;
                        /** @description Opens it in the console; null if the server's public URL is not set */
                        url: string | null;
                    };
                    "image/svg+xml": string;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postJwtVerify: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    jwt: string;
                    audience?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        issuer: string;
                        payload: {
                            [key: string]: unknown;
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getSettings: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        [key: string]: unknown;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    patchSettings: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    [key: string]: unknown;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        [key: string]: unknown;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getIdentitiesByDidSettings: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                did: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        [key: string]: unknown;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    patchIdentitiesByDidSettings: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                did: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    [key: string]: unknown;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        [key: string]: unknown;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getContacts: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                /** @description Text to find in names, DIDs, methods, notes, companies, addresses and birthdays */
                q?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            did: string | null;
                            name: string | null;
                            contactMethods: {
                                label: string;
                                type: string;
                                value: string;
                            }[];
                            notes: string | null;
                            profileImageUrl: string | null;
                            publicKeyBase64: string | null;
                            nextPubKeyHashB64: string | null;
                            seesMe: boolean;
                            registered: boolean;
                            /** @description Whatever an import brought that has no field */
                            extra: {
                                [key: string]: unknown;
                            };
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postContacts: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    did?: string | null;
                    name?: string | null;
                    contactMethods?: {
                        /** @default  */
                        label?: string;
                        type: string;
                        value: string;
                    }[];
                    notes?: string | null;
                    profileImageUrl?: string | null;
                    publicKeyBase64?: string | null;
                    nextPubKeyHashB64?: string | null;
                    seesMe?: boolean;
                    registered?: boolean;
                    extra?: {
                        [key: string]: unknown;
                    };
                    /** @description Read-only: a new contact gets its own, and a change must keep it */
                    id?: string;
                    /** @description By the columns of Keyloft's CSV. Null removes one */
                    details?: {
                        Company?: string | null;
                        Department?: string | null;
                        "Job Title"?: string | null;
                        Birthday?: string | null;
                        "Home PO Box"?: string | null;
                        "Home Extended Address"?: string | null;
                        "Home Street"?: string | null;
                        "Home City"?: string | null;
                        "Home State"?: string | null;
                        "Home Postal Code"?: string | null;
                        "Home Country"?: string | null;
                        "Work PO Box"?: string | null;
                        "Work Extended Address"?: string | null;
                        "Work Street"?: string | null;
                        "Work City"?: string | null;
                        "Work State"?: string | null;
                        "Work Postal Code"?: string | null;
                        "Work Country"?: string | null;
                        "Other PO Box"?: string | null;
                        "Other Extended Address"?: string | null;
                        "Other Street"?: string | null;
                        "Other City"?: string | null;
                        "Other State"?: string | null;
                        "Other Postal Code"?: string | null;
                        "Other Country"?: string | null;
                        "PO Box"?: string | null;
                        "Extended Address"?: string | null;
                        Street?: string | null;
                        City?: string | null;
                        State?: string | null;
                        "Postal Code"?: string | null;
                        Country?: string | null;
                        Photo?: string | null;
                    };
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        did: string | null;
                        name: string | null;
                        contactMethods: {
                            label: string;
                            type: string;
                            value: string;
                        }[];
                        notes: string | null;
                        profileImageUrl: string | null;
                        publicKeyBase64: string | null;
                        nextPubKeyHashB64: string | null;
                        seesMe: boolean;
                        registered: boolean;
                        /** @description Whatever an import brought that has no field */
                        extra: {
                            [key: string]: unknown;
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    patchContacts: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description Ids or DIDs */
                    ids: string[];
                    seesMe: boolean;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description How many had the other value */
                        updated: number;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getContactsByIdOrDid: {
        parameters: {
            query?: {
                details?: boolean;
            };
            header?: never;
            path: {
                idOrDid: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        did: string | null;
                        name: string | null;
                        contactMethods: {
                            label: string;
                            type: string;
                            value: string;
                        }[];
                        notes: string | null;
                        profileImageUrl: string | null;
                        publicKeyBase64: string | null;
                        nextPubKeyHashB64: string | null;
                        seesMe: boolean;
                        registered: boolean;
                        /** @description Whatever an import brought that has no field */
                        extra: {
                            [key: string]: unknown;
                        };
                        /** @description If asked for: its company, birthday and addresses, from `extra` */
                        details?: {
                            [key: string]: string;
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteContactsByIdOrDid: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                idOrDid: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    patchContactsByIdOrDid: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                idOrDid: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    did?: string | null;
                    name?: string | null;
                    contactMethods?: {
                        /** @default  */
                        label?: string;
                        type: string;
                        value: string;
                    }[];
                    notes?: string | null;
                    profileImageUrl?: string | null;
                    publicKeyBase64?: string | null;
                    nextPubKeyHashB64?: string | null;
                    seesMe?: boolean;
                    registered?: boolean;
                    extra?: {
                        [key: string]: unknown;
                    };
                    /** @description Read-only: a new contact gets its own, and a change must keep it */
                    id?: string;
                    /** @description By the columns of Keyloft's CSV. Null removes one */
                    details?: {
                        Company?: string | null;
                        Department?: string | null;
                        "Job Title"?: string | null;
                        Birthday?: string | null;
                        "Home PO Box"?: string | null;
                        "Home Extended Address"?: string | null;
                        "Home Street"?: string | null;
                        "Home City"?: string | null;
                        "Home State"?: string | null;
                        "Home Postal Code"?: string | null;
                        "Home Country"?: string | null;
                        "Work PO Box"?: string | null;
                        "Work Extended Address"?: string | null;
                        "Work Street"?: string | null;
                        "Work City"?: string | null;
                        "Work State"?: string | null;
                        "Work Postal Code"?: string | null;
                        "Work Country"?: string | null;
                        "Other PO Box"?: string | null;
                        "Other Extended Address"?: string | null;
                        "Other Street"?: string | null;
                        "Other City"?: string | null;
                        "Other State"?: string | null;
                        "Other Postal Code"?: string | null;
                        "Other Country"?: string | null;
                        "PO Box"?: string | null;
                        "Extended Address"?: string | null;
                        Street?: string | null;
                        City?: string | null;
                        State?: string | null;
                        "Postal Code"?: string | null;
                        Country?: string | null;
                        Photo?: string | null;
                    };
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        did: string | null;
                        name: string | null;
                        contactMethods: {
                            label: string;
                            type: string;
                            value: string;
                        }[];
                        notes: string | null;
                        profileImageUrl: string | null;
                        publicKeyBase64: string | null;
                        nextPubKeyHashB64: string | null;
                        seesMe: boolean;
                        registered: boolean;
                        /** @description Whatever an import brought that has no field */
                        extra: {
                            [key: string]: unknown;
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postContactsImport: {
        parameters: {
            query?: {
                onDuplicate?: "skip" | "update";
                /** @description Take a row for the one stored contact of its name, whatever their phones */
                matchNames?: boolean;
                dryRun?: boolean;
                /** @description A preview's `asOf`. If anything there has changed since, it is a `conflict` */
                asOf?: string;
                /** @description Import the good rows, and list the bad ones in `errors` */
                partial?: boolean;
                /** @description Import only these rows, numbered as in a preview: `2,5,7-9` */
                rows?: string | (string | number)[];
                /** @description The file's encoding, such as `windows-1251`. A byte order mark overrides it */
                charset?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/octet-stream": Blob;
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @enum {string} */
                        format: "timesafari" | "dexie" | "vcard" | "csv" | "json" | "card" | "link";
                        /** @description The encoding that the file was read in */
                        charset: string;
                        added: number;
                        updated: number;
                        skipped: number;
                        warnings: {
                            /** @description 0 for the file as a whole */
                            row: number;
                            message: string;
                        }[];
                        errors: {
                            /** @description 0 for the file as a whole */
                            row: number;
                            message: string;
                        }[];
                        preview?: {
                            row: number;
                            /** @enum {string} */
                            action: "add" | "update" | "skip";
                            /** @description What the row says, with the flags and methods that an update would keep */
                            contact: {
                                did: string | null;
                                name: string | null;
                                contactMethods: {
                                    label: string;
                                    type: string;
                                    value: string;
                                }[];
                                notes: string | null;
                                profileImageUrl: string | null;
                                publicKeyBase64: string | null;
                                nextPubKeyHashB64: string | null;
                                seesMe: boolean;
                                registered: boolean;
                                /** @description Whatever an import brought that has no field */
                                extra: {
                                    [key: string]: unknown;
                                };
                            };
                            /** @description The stored contact that the row stands for */
                            existing: {
                                id: string;
                                did: string | null;
                                name: string | null;
                                contactMethods: {
                                    label: string;
                                    type: string;
                                    value: string;
                                }[];
                                notes: string | null;
                                profileImageUrl: string | null;
                                publicKeyBase64: string | null;
                                nextPubKeyHashB64: string | null;
                                seesMe: boolean;
                                registered: boolean;
                                /** @description Whatever an import brought that has no field */
                                extra: {
                                    [key: string]: unknown;
                                };
                            } | null;
                        }[];
                        /** @description In a preview: the state that it was made from */
                        asOf?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getContactsExport: {
        parameters: {
            query?: {
                format?: "timesafari" | "vcard" | "csv";
                /** @description A short hash of it joins the file's name */
                device?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description The bytes, as an attachment */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/octet-stream": Blob;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postContactsExport: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * @default timesafari
                     * @enum {string}
                     */
                    format?: "timesafari" | "vcard" | "csv";
                    /** @description A short hash of it joins the file's name */
                    device?: string;
                    /** @description Only these contacts */
                    ids?: string[];
                };
            };
        };
        responses: {
            /** @description The bytes, as an attachment */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/octet-stream": Blob;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postImport: {
        parameters: {
            query?: {
                dryRun?: boolean;
                /** @description The file's encoding, such as `windows-1251`. A byte order mark overrides it */
                charset?: string;
                /** @description Preview it as it would be after this identity had been added */
                after?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/octet-stream": Blob;
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description How many were added */
                        identities: number;
                        /** @description How many rows of settings added a value */
                        settings: number;
                        /** @description How many were added */
                        contacts: number;
                        /** @description How many rows the tables `accounts`, `settings` and `contacts` have */
                        found: {
                            identities: number;
                            settings: number;
                            contacts: number;
                        };
                        /** @description How many of those added nothing */
                        skipped: {
                            identities: number;
                            settings: number;
                            contacts: number;
                        };
                        /** @description The identity that becomes the active one, if that changes */
                        activeDid?: string;
                        warnings: {
                            /** @description 0 for the file as a whole */
                            row: number;
                            message: string;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postLinksParse: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    url: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        route: string;
                        params: {
                            [key: string]: string;
                        };
                        query: {
                            [key: string]: string;
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postLinks: {
        parameters: {
            query?: {
                /** @description `app` is a timesafari:// link. `console` is a web address, which any phone's camera opens */
                opens?: "app" | "console";
                /** @description `svg` is a QR code */
                format?: "json" | "svg";
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    route: string;
                    params?: {
                        [key: string]: unknown;
                    };
                    query?: {
                        [key: string]: unknown;
                    };
                };
            };
        };
        responses: {
            /** @description The link */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        url: string;
                    };
                    "image/svg+xml": string;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getBackups: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                type?: "full" | "contacts" | "seed" | "space";
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            fileName: string;
                            /** @enum {string} */
                            type: "full" | "contacts" | "seed" | "space";
                            size: number;
                            sha256: string;
                            /** Format: date-time */
                            createdAt: string;
                            /** @description It needs an earlier recovery key */
                            stale: boolean;
                            /** @description What a `space` backup is of */
                            space?: {
                                id: string;
                                name: string;
                            };
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postBackups: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * @description `full` by default, which leaves out spaces
                     * @enum {string}
                     */
                    type?: "full" | "contacts" | "seed" | "space";
                    /** @description A short hash of it joins the file name */
                    device?: string;
                    /** @description The id of a space to back up, by one of its admins */
                    space?: string;
                    /**
                     * Format: password
                     * @description Needed with `space`
                     */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        fileName: string;
                        /** @enum {string} */
                        type: "full" | "contacts" | "seed" | "space";
                        size: number;
                        sha256: string;
                        /** Format: date-time */
                        createdAt: string;
                        /** @description It needs an earlier recovery key */
                        stale: boolean;
                        /** @description What a `space` backup is of */
                        space?: {
                            id: string;
                            name: string;
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postBackupsStream: {
        parameters: {
            query?: {
                /** @description Once all of it is sent, the seed words in it count as backed up */
                markBackedUp?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * @description `full` by default, which leaves out spaces
                     * @enum {string}
                     */
                    type?: "full" | "contacts" | "seed" | "space";
                    /** @description A short hash of it joins the file name */
                    device?: string;
                    /** @description The id of a space to back up, by one of its admins */
                    space?: string;
                    /**
                     * Format: password
                     * @description Needed with `space`
                     */
                    password?: string;
                    /**
                     * Format: password
                     * @description In place of `password`, for an account that has one
                     */
                    accountKey?: string;
                    /** @description With `prf`, in place of `password`: a passkey's answer to new login options */
                    assertion?: {
                        id: string;
                        /** @enum {string} */
                        type: "public-key";
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                        };
                    };
                    /** Format: password */
                    prf?: string;
                };
            };
        };
        responses: {
            /** @description The bytes, as an attachment */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/octet-stream": Blob;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getBackupsById: {
        parameters: {
            query?: {
                /** @description Once all of it is sent, the seed words in it count as backed up */
                markBackedUp?: boolean;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description The bytes, as an attachment */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/octet-stream": Blob;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteBackupsById: {
        parameters: {
            query?: never;
            header?: {
                /** @description Only over this ETag */
                "If-Match"?: string;
                /** @description `*`: only if nothing has this name */
                "If-None-Match"?: string;
            };
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postRestore: {
        parameters: {
            query?: {
                /** @description `merge` never overwrites; `replace` first stores a backup */
                mode?: "merge" | "replace";
                dryRun?: boolean;
                /** @description A preview's `asOf`. If anything there has changed since, it is a `conflict` */
                asOf?: string;
                /** @description The id of a stored backup, in place of the bytes */
                backup?: string;
            };
            header?: {
                /** @description The recovery key that was current when the backup was made */
                "keyloft-recovery-key"?: string;
            };
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/octet-stream": Blob;
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description How many records of each kind were added */
                        restored: {
                            [key: string]: number;
                        };
                        /** @description What was here already, and was kept */
                        conflicts: {
                            kind: string;
                            name: string;
                        }[];
                        /** @description The list stops at 10000 */
                        conflictCount: number;
                        /** @description The kinds of record that a space cannot hold */
                        skipped: string[];
                        /** @description What a `replace` removes or overwrites */
                        losses?: {
                            kind: string;
                            name: string;
                            /** @enum {string} */
                            action: "removed" | "overwritten";
                        }[];
                        /** @description That list stops at 10000 too */
                        lossCount?: number;
                        /** @description In a dry run: what the backup was made of */
                        of?: {
                            /** @enum {string} */
                            type: "full" | "contacts" | "seed" | "space";
                            name: string;
                            createdAt: string;
                        };
                        /** @description The id of the backup that `replace` stored first */
                        safetyBackup: string | null;
                        /** @description In a preview: the state that it was made from */
                        asOf?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postSpacesByIdRestore: {
        parameters: {
            query?: {
                /** @description `merge` never overwrites; `replace` first stores a backup */
                mode?: "merge" | "replace";
                dryRun?: boolean;
                /** @description A preview's `asOf`. If anything there has changed since, it is a `conflict` */
                asOf?: string;
                /** @description The id of a stored backup, in place of the bytes */
                backup?: string;
            };
            header?: {
                /** @description The recovery key that was current when the backup was made */
                "keyloft-recovery-key"?: string;
            };
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/octet-stream": Blob;
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description How many records of each kind were added */
                        restored: {
                            [key: string]: number;
                        };
                        /** @description What was here already, and was kept */
                        conflicts: {
                            kind: string;
                            name: string;
                        }[];
                        /** @description The list stops at 10000 */
                        conflictCount: number;
                        /** @description The kinds of record that a space cannot hold */
                        skipped: string[];
                        /** @description What a `replace` removes or overwrites */
                        losses?: {
                            kind: string;
                            name: string;
                            /** @enum {string} */
                            action: "removed" | "overwritten";
                        }[];
                        /** @description That list stops at 10000 too */
                        lossCount?: number;
                        /** @description In a dry run: what the backup was made of */
                        of?: {
                            /** @enum {string} */
                            type: "full" | "contacts" | "seed" | "space";
                            name: string;
                            createdAt: string;
                        };
                        /** @description The id of the backup that `replace` stored first */
                        safetyBackup: string | null;
                        /** @description In a preview: the state that it was made from */
                        asOf?: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getParties: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                status?: "planned" | "active" | "completed" | "cancelled";
                order?: "id" | "newest";
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            name?: string;
                            description?: string | null;
                            location?: string | null;
                            scheduledDate?: string | null;
                            maxParticipants?: number;
                            /** @enum {string} */
                            status?: "planned" | "active" | "completed" | "cancelled";
                            /** @description Their username. Null from the deletion of their account until a participant accepts the party */
                            organizer?: string | null;
                            organizerDid?: string | null;
                            /** @description What the levels 1 to 5 mean here */
                            levels?: {
                                level: number;
                                name: string;
                                /** @description What a verifier must check before giving this level */
                                criteria: string;
                            }[];
                            /** @description With the organizer, and without those who are pending */
                            participantCount?: number;
                            /** @enum {string} */
                            myStatus?: "invited" | "confirmed" | "attended" | "verified";
                            /** @description Shown once, when the party is made, and so are `url` and `qr` */
                            joinCode?: string | null;
                            /** @description That of the join code which works now, if any */
                            joinCodeId?: string | null;
                            /** @description The join code as a link into the console. Null if the server has no public URL */
                            url?: string | null;
                            /** @description That link as a QR code, in SVG */
                            qr?: string | null;
                            /** Format: date-time */
                            createdAt?: string;
                            endedAt?: string | null;
                            /**
                             * @description Why only the id of this party is known
                             * @enum {string}
                             */
                            problem?: "data_damaged" | "newer_format" | "second_factor_required";
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postParties: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    name: string;
                    description?: string | null;
                    location?: string | null;
                    scheduledDate?: string | null;
                    /** @description With the organizer; 50 by default */
                    maxParticipants?: number;
                    levels?: {
                        level: number;
                        name: string;
                        /** @description What a verifier must check before giving this level */
                        criteria: string;
                    }[] | null;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        name: string;
                        description: string | null;
                        location: string | null;
                        scheduledDate: string | null;
                        maxParticipants: number;
                        /** @enum {string} */
                        status: "planned" | "active" | "completed" | "cancelled";
                        /** @description Their username. Null from the deletion of their account until a participant accepts the party */
                        organizer: string | null;
                        organizerDid: string | null;
                        /** @description What the levels 1 to 5 mean here */
                        levels: {
                            level: number;
                            name: string;
                            /** @description What a verifier must check before giving this level */
                            criteria: string;
                        }[];
                        /** @description With the organizer, and without those who are pending */
                        participantCount: number;
                        /** @enum {string} */
                        myStatus: "invited" | "confirmed" | "attended" | "verified";
                        /** @description Shown once, when the party is made, and so are `url` and `qr` */
                        joinCode: string | null;
                        /** @description That of the join code which works now, if any */
                        joinCodeId: string | null;
                        /** @description The join code as a link into the console. Null if the server has no public URL */
                        url: string | null;
                        /** @description That link as a QR code, in SVG */
                        qr: string | null;
                        /** Format: date-time */
                        createdAt: string;
                        endedAt: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postPartiesJoin: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    joinCode: string;
                    /** @description What the organizer and the other participants will know you by */
                    name: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            202: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @enum {string} */
                        status: "pending";
                        partyId: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPartiesRequests: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            partyId: string;
                            /** Format: date-time */
                            createdAt: string;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deletePartiesRequestsByPartyId: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                partyId: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPartiesById: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        name: string;
                        description: string | null;
                        location: string | null;
                        scheduledDate: string | null;
                        maxParticipants: number;
                        /** @enum {string} */
                        status: "planned" | "active" | "completed" | "cancelled";
                        /** @description Their username. Null from the deletion of their account until a participant accepts the party */
                        organizer: string | null;
                        organizerDid: string | null;
                        /** @description What the levels 1 to 5 mean here */
                        levels: {
                            level: number;
                            name: string;
                            /** @description What a verifier must check before giving this level */
                            criteria: string;
                        }[];
                        /** @description With the organizer, and without those who are pending */
                        participantCount: number;
                        /** @enum {string} */
                        myStatus: "invited" | "confirmed" | "attended" | "verified";
                        /** @description Shown once, when the party is made, and so are `url` and `qr` */
                        joinCode: string | null;
                        /** @description That of the join code which works now, if any */
                        joinCodeId: string | null;
                        /** @description The join code as a link into the console. Null if the server has no public URL */
                        url: string | null;
                        /** @description That link as a QR code, in SVG */
                        qr: string | null;
                        /** Format: date-time */
                        createdAt: string;
                        endedAt: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deletePartiesById: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    patchPartiesById: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    name?: string;
                    description?: string | null;
                    location?: string | null;
                    scheduledDate?: string | null;
                    /** @description With the organizer; 50 by default */
                    maxParticipants?: number;
                    levels?: {
                        level: number;
                        name: string;
                        /** @description What a verifier must check before giving this level */
                        criteria: string;
                    }[] | null;
                    /** @enum {string} */
                    status?: "planned" | "active" | "completed" | "cancelled";
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        name: string;
                        description: string | null;
                        location: string | null;
                        scheduledDate: string | null;
                        maxParticipants: number;
                        /** @enum {string} */
                        status: "planned" | "active" | "completed" | "cancelled";
                        /** @description Their username. Null from the deletion of their account until a participant accepts the party */
                        organizer: string | null;
                        organizerDid: string | null;
                        /** @description What the levels 1 to 5 mean here */
                        levels: {
                            level: number;
                            name: string;
                            /** @description What a verifier must check before giving this level */
                            criteria: string;
                        }[];
                        /** @description With the organizer, and without those who are pending */
                        participantCount: number;
                        /** @enum {string} */
                        myStatus: "invited" | "confirmed" | "attended" | "verified";
                        /** @description Shown once, when the party is made, and so are `url` and `qr` */
                        joinCode: string | null;
                        /** @description That of the join code which works now, if any */
                        joinCodeId: string | null;
                        /** @description The join code as a link into the console. Null if the server has no public URL */
                        url: string | null;
                        /** @description That link as a QR code, in SVG */
                        qr: string | null;
                        /** Format: date-time */
                        createdAt: string;
                        endedAt: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postPartiesByIdJoinCode: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * @description Also turn away everyone who is pending
                     * @default false
                     */
                    turnAway?: boolean;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        joinCode: string;
                        /** @description No secret. The party shows the same for as long as this code works */
                        joinCodeId: string;
                        /** @description The join code as a link into the console. Null if the server has no public URL */
                        url: string | null;
                        /** @description That link as a QR code, in SVG */
                        qr: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPartiesByIdLog: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            /** Format: date-time */
                            at: string;
                            actor: string;
                            action: string;
                            target: string | null;
                            /** @description Of the item that a change is about */
                            version?: number;
                            /** @description Why a holder's access ended, or an entry was dismissed */
                            reason?: string;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getPartiesByIdParticipants: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            /** @description Null only with `problem` */
                            username: string | null;
                            did: string | null;
                            name: string | null;
                            /** @enum {string} */
                            status: "pending" | "invited" | "confirmed" | "attended" | "verified";
                            /** @description Of their first RSVP */
                            confirmedAt: string | null;
                            /** @description Of their first check-in */
                            attendedAt: string | null;
                            /** @description Whether their DID is among the caller's contacts */
                            isContact: boolean;
                            /** @description Verifications of their DID that were shared with this party */
                            verificationCount: number;
                            /**
                             * @description This join request cannot be read
                             * @enum {string}
                             */
                            problem?: "data_damaged";
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putPartiesByIdParticipantsByUsername: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
                username: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * @description Add each guest who was pending to the organizer's contacts
                     * @default false
                     */
                    addContacts?: boolean;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description Null only with `problem` */
                        username: string | null;
                        did: string | null;
                        name: string | null;
                        /** @enum {string} */
                        status: "pending" | "invited" | "confirmed" | "attended" | "verified";
                        /** @description Of their first RSVP */
                        confirmedAt: string | null;
                        /** @description Of their first check-in */
                        attendedAt: string | null;
                        /** @description Whether their DID is among the caller's contacts */
                        isContact: boolean;
                        /** @description Verifications of their DID that were shared with this party */
                        verificationCount: number;
                        /**
                         * @description This join request cannot be read
                         * @enum {string}
                         */
                        problem?: "data_damaged";
                    };
                };
            };
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description Null only with `problem` */
                        username: string | null;
                        did: string | null;
                        name: string | null;
                        /** @enum {string} */
                        status: "pending" | "invited" | "confirmed" | "attended" | "verified";
                        /** @description Of their first RSVP */
                        confirmedAt: string | null;
                        /** @description Of their first check-in */
                        attendedAt: string | null;
                        /** @description Whether their DID is among the caller's contacts */
                        isContact: boolean;
                        /** @description Verifications of their DID that were shared with this party */
                        verificationCount: number;
                        /**
                         * @description This join request cannot be read
                         * @enum {string}
                         */
                        problem?: "data_damaged";
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deletePartiesByIdParticipantsByUsername: {
        parameters: {
            query?: {
                /** @description Only turn a guest away. One who has been admitted is then `not_found` */
                pending?: boolean;
            };
            header?: never;
            path: {
                id: string;
                username: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postPartiesByIdAdmit: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /**
                     * @description Add each guest who was pending to the organizer's contacts
                     * @default false
                     */
                    addContacts?: boolean;
                    /** @description Admit only these, of those who are pending */
                    usernames?: string[];
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        admitted: {
                            /** @description Null only with `problem` */
                            username: string | null;
                            did: string | null;
                            name: string | null;
                            /** @enum {string} */
                            status: "pending" | "invited" | "confirmed" | "attended" | "verified";
                            /** @description Of their first RSVP */
                            confirmedAt: string | null;
                            /** @description Of their first check-in */
                            attendedAt: string | null;
                            /** @description Whether their DID is among the caller's contacts */
                            isContact: boolean;
                            /** @description Verifications of their DID that were shared with this party */
                            verificationCount: number;
                            /**
                             * @description This join request cannot be read
                             * @enum {string}
                             */
                            problem?: "data_damaged";
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postPartiesByIdChallenge: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        challenge: string;
                        /** Format: date-time */
                        expiresAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postPartiesByIdRsvp: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description Over `{challenge, aud: partyId}`, signed by the DID to prove */
                    jwt: string;
                    /** @description What the other participants will know you by */
                    name?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description Null only with `problem` */
                        username: string | null;
                        did: string | null;
                        name: string | null;
                        /** @enum {string} */
                        status: "pending" | "invited" | "confirmed" | "attended" | "verified";
                        /** @description Of their first RSVP */
                        confirmedAt: string | null;
                        /** @description Of their first check-in */
                        attendedAt: string | null;
                        /** @description Whether their DID is among the caller's contacts */
                        isContact: boolean;
                        /** @description Verifications of their DID that were shared with this party */
                        verificationCount: number;
                        /**
                         * @description This join request cannot be read
                         * @enum {string}
                         */
                        problem?: "data_damaged";
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postPartiesByIdCheckIn: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description Over `{challenge, aud: partyId}`, signed by the DID to prove */
                    jwt: string;
                    /** @description What the other participants will know you by */
                    name?: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description Null only with `problem` */
                        username: string | null;
                        did: string | null;
                        name: string | null;
                        /** @enum {string} */
                        status: "pending" | "invited" | "confirmed" | "attended" | "verified";
                        /** @description Of their first RSVP */
                        confirmedAt: string | null;
                        /** @description Of their first check-in */
                        attendedAt: string | null;
                        /** @description Whether their DID is among the caller's contacts */
                        isContact: boolean;
                        /** @description Verifications of their DID that were shared with this party */
                        verificationCount: number;
                        /**
                         * @description This join request cannot be read
                         * @enum {string}
                         */
                        problem?: "data_damaged";
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getVerifications: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                party?: string;
                verifierDid?: string;
                verifiedDid?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            verifierDid: string;
                            verifiedDid: string;
                            party: string | null;
                            /** @enum {string} */
                            method: "qr_scan" | "manual_entry" | "photo_id" | "nfc";
                            level: number;
                            notes: string | null;
                            evidenceHash: string | null;
                            /** @enum {string} */
                            visibility: "private" | "party" | "global";
                            /** Format: date-time */
                            dateVerified: string;
                            /** @description A JWT signed by `verifierDid` */
                            receipt: string;
                        }[];
                        next: string | null;
                        /** @description The ids of parties that cannot be opened, and so are left out */
                        unreadableParties?: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postVerifications: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** Format: uuid */
                    id: string;
                    /** @default null */
                    party?: string | null;
                    /** @enum {string} */
                    method: "qr_scan" | "manual_entry" | "photo_id" | "nfc";
                    level: number;
                    /** @description A SHA-256, in hex or base64 */
                    evidenceHash?: string | null;
                    /** @enum {string} */
                    visibility: "private" | "party" | "global";
                    verifiedDid: string;
                    /** @description Which of your identities signs; by default, the active one */
                    verifierDid?: string | null;
                    /**
                     * @description Seen by whoever sees the verification, but not in its receipt
                     * @default null
                     */
                    notes?: string | null;
                    /** @description By default, now */
                    dateVerified?: string | null;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        verifierDid: string;
                        verifiedDid: string;
                        party: string | null;
                        /** @enum {string} */
                        method: "qr_scan" | "manual_entry" | "photo_id" | "nfc";
                        level: number;
                        notes: string | null;
                        evidenceHash: string | null;
                        /** @enum {string} */
                        visibility: "private" | "party" | "global";
                        /** Format: date-time */
                        dateVerified: string;
                        /** @description A JWT signed by `verifierDid` */
                        receipt: string;
                    };
                };
            };
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        verifierDid: string;
                        verifiedDid: string;
                        party: string | null;
                        /** @enum {string} */
                        method: "qr_scan" | "manual_entry" | "photo_id" | "nfc";
                        level: number;
                        notes: string | null;
                        evidenceHash: string | null;
                        /** @enum {string} */
                        visibility: "private" | "party" | "global";
                        /** Format: date-time */
                        dateVerified: string;
                        /** @description A JWT signed by `verifierDid` */
                        receipt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postVerificationsBatch: {
        parameters: {
            query?: {
                /** @description Record the good entries, and name the others in `errors` */
                partial?: boolean;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    verifications: {
                        /** Format: uuid */
                        id: string;
                        /** @default null */
                        party?: string | null;
                        /** @enum {string} */
                        method: "qr_scan" | "manual_entry" | "photo_id" | "nfc";
                        level: number;
                        /** @description A SHA-256, in hex or base64 */
                        evidenceHash?: string | null;
                        /** @enum {string} */
                        visibility: "private" | "party" | "global";
                        verifiedDid: string;
                        /** @description Which of your identities signs; by default, the active one */
                        verifierDid?: string | null;
                        /**
                         * @description Seen by whoever sees the verification, but not in its receipt
                         * @default null
                         */
                        notes?: string | null;
                        /** @description By default, now */
                        dateVerified?: string | null;
                    }[];
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        added: number;
                        /** @description How many had been sent before */
                        skipped: number;
                        verifications: {
                            id: string;
                            verifierDid: string;
                            verifiedDid: string;
                            party: string | null;
                            /** @enum {string} */
                            method: "qr_scan" | "manual_entry" | "photo_id" | "nfc";
                            level: number;
                            notes: string | null;
                            evidenceHash: string | null;
                            /** @enum {string} */
                            visibility: "private" | "party" | "global";
                            /** Format: date-time */
                            dateVerified: string;
                            /** @description A JWT signed by `verifierDid` */
                            receipt: string;
                        }[];
                        /** @description With `partial`, the entries that were refused */
                        errors?: {
                            /** @description Its place in the batch, from 0 */
                            index: number;
                            id: string | null;
                            /** @enum {string} */
                            code: "invalid_request" | "weak_password" | "invalid_mnemonic" | "invalid_file" | "invalid_link" | "invalid_jwt" | "decryption_failed" | "invalid_token" | "invalid_credentials" | "code_required" | "invalid_code" | "forbidden" | "not_exportable" | "second_factor_required" | "signup_closed" | "suspended" | "wrong_password" | "not_found" | "method_not_allowed" | "already_exists" | "last_identity" | "last_admin" | "party_full" | "choice_needed" | "conflict" | "version_mismatch" | "too_large" | "unsupported_media_type" | "range_not_satisfiable" | "rate_limited" | "data_damaged" | "newer_format" | "internal" | "busy" | "store_unavailable" | "storage_full" | "quota_exceeded";
                            /** @description The field at fault, such as `verifications.3.party` */
                            path: string;
                            message: string;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postVerificationsImport: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    receipt: string;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        verifierDid: string;
                        verifiedDid: string;
                        party: string | null;
                        /** @enum {string} */
                        method: "qr_scan" | "manual_entry" | "photo_id" | "nfc";
                        level: number;
                        notes: string | null;
                        evidenceHash: string | null;
                        /** @enum {string} */
                        visibility: "private" | "party" | "global";
                        /** Format: date-time */
                        dateVerified: string;
                        /** @description A JWT signed by `verifierDid` */
                        receipt: string;
                    };
                };
            };
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        verifierDid: string;
                        verifiedDid: string;
                        party: string | null;
                        /** @enum {string} */
                        method: "qr_scan" | "manual_entry" | "photo_id" | "nfc";
                        level: number;
                        notes: string | null;
                        evidenceHash: string | null;
                        /** @enum {string} */
                        visibility: "private" | "party" | "global";
                        /** Format: date-time */
                        dateVerified: string;
                        /** @description A JWT signed by `verifierDid` */
                        receipt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getTrust: {
        parameters: {
            query: {
                /** @description Repeat it, or join the DIDs with commas */
                did: string[];
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description In the order asked */
                        data: {
                            /** @description From 0 to 1 */
                            score: number;
                            /** @description The verifications, from one of the caller's identities on, whose weights multiply to the score */
                            path: {
                                id: string;
                                verifierDid: string;
                                verifiedDid: string;
                                level: number;
                                /** Format: date-time */
                                dateVerified: string;
                                weight: number;
                            }[];
                            did: string;
                        }[];
                        /** @description The ids of parties that cannot be opened, and so are left out */
                        unreadableParties?: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getTrustByDid: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                did: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description From 0 to 1 */
                        score: number;
                        /** @description The verifications, from one of the caller's identities on, whose weights multiply to the score */
                        path: {
                            id: string;
                            verifierDid: string;
                            verifiedDid: string;
                            level: number;
                            /** Format: date-time */
                            dateVerified: string;
                            weight: number;
                        }[];
                        /** @description The ids of parties that cannot be opened, and so are left out */
                        unreadableParties?: string[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getHealthz: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @enum {string} */
                        status: "ok";
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getReadyz: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @enum {string} */
                        status: "ok";
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getServer: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        name: string;
                        version: string;
                        /** @enum {string} */
                        signup: "open" | "invited" | "closed";
                        /** @description Where people reach the server. Without it, there are no links */
                        publicUrl: string | null;
                        /** @description Whether browsers make passkeys for that URL */
                        passkeys: boolean;
                        limits: {
                            passwordMinLength: number;
                            sessionIdleSeconds: number;
                            sessionMaxSeconds: number;
                            maxJsonBytes: number;
                            maxJsonDepth: number;
                            maxImportBytes: number;
                            maxImportContacts: number;
                            maxFileBytes: number;
                            maxAccountBytes: number;
                            maxSessions: number;
                            maxTokens: number;
                            maxChildren: number;
                            maxSpaces: number;
                            maxMembers: number;
                            maxSessionDataBytes: number;
                        };
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getMetrics: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Prometheus's text format */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "text/plain": string;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getAdminStrays: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        count: number;
                        bytes: number;
                        /** @description The first 1000 */
                        data: {
                            name: string;
                            size: number;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteAdminStrays: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        count: number;
                        bytes: number;
                        /** @description The first 1000 */
                        data: {
                            name: string;
                            size: number;
                        }[];
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getAdminSnapshot: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description The bytes, as an attachment */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/octet-stream": Blob;
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getAdminAccounts: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
                /** @description Only this one */
                username?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            accountId: string;
                            /** @description An age file in base64, to KEYLOFT_OPERATOR_RECIPIENT. Trim what it holds */
                            sealedName: string | null;
                            createdAt: string | null;
                            lastLoginAt: string | null;
                            usageBytes: number;
                            quotaBytes: number;
                            /** @description Its live logins, and the tokens that it has issued */
                            sessions: number;
                            suspended: boolean;
                            /** @description The tokens that it issued for spaces to own, and that its suspension has paused */
                            pausedTokens: number;
                            peppered: boolean;
                            /** @enum {string} */
                            logsInBy: "password" | "accountKey" | "passkey";
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteAdminAccountsByUsername: {
        parameters: {
            query?: {
                /** @description With `id`, the account's id stands in place of its name */
                by?: "name" | "id";
                /** @description Only say what becomes of its spaces */
                dryRun?: boolean;
                /** @description Becomes the admin of each space that they are in, and that this leaves with none */
                successor?: string;
                /** @description Also if a space that has no other member has a live token */
                deleteSpaces?: boolean;
            };
            header?: never;
            path: {
                username: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Of a dry run */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        /** @description Those that the account is in, and its parties. Only they know their admins */
                        spaces: {
                            id: string;
                            /** @description Whether it has no other member who stays, and so goes with the account, or once their time has run out */
                            deleted: boolean;
                            otherMembers: number;
                            /** @description Its live tokens that end */
                            endedTokens: number;
                            /** @description Those of them that the space owns */
                            endedSpaceTokens: number;
                            /** @description Whether `successor` is a member, and so becomes its admin if it is left with none */
                            hasSuccessor: boolean;
                        }[];
                    };
                };
            };
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    patchAdminAccountsByUsername: {
        parameters: {
            query?: {
                /** @description With `id`, the account's id stands in place of its name */
                by?: "name" | "id";
            };
            header?: never;
            path: {
                username: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description Suspending ends its sessions and tokens, pauses those that a space owns, and refuses its logins */
                    suspended?: boolean;
                    /** @description With `suspended: true`: the tokens that a space owns keep working */
                    keepSpaceTokens?: boolean;
                    /** @description Null for the server's own limit */
                    quotaBytes?: number | null;
                };
            };
        };
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        accountId: string;
                        /** @description An age file in base64, to KEYLOFT_OPERATOR_RECIPIENT. Trim what it holds */
                        sealedName: string | null;
                        createdAt: string | null;
                        lastLoginAt: string | null;
                        usageBytes: number;
                        quotaBytes: number;
                        /** @description Its live logins, and the tokens that it has issued */
                        sessions: number;
                        suspended: boolean;
                        /** @description The tokens that it issued for spaces to own, and that its suspension has paused */
                        pausedTokens: number;
                        peppered: boolean;
                        /** @enum {string} */
                        logsInBy: "password" | "accountKey" | "passkey";
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    putAdminSpacesByIdSuccessor: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    username: string;
                };
            };
        };
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteAdminAccountsByUsernameSessions: {
        parameters: {
            query?: {
                /** @description With `id`, the account's id stands in place of its name */
                by?: "name" | "id";
                /** @description Also end every token that the account issued */
                tokens?: boolean;
                /** @description End no token, not even one that these sessions made with no proof */
                keepTokens?: boolean;
            };
            header?: never;
            path: {
                username: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAdminAcceptOlder: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @description One keychain or space, as the error and the log name it. Otherwise all */
                    id?: string;
                };
            };
        };
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    getAdminInvitations: {
        parameters: {
            query?: {
                limit?: number;
                /** @description The `next` of the page before */
                cursor?: string;
            };
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Default Response */
            200: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        data: {
                            id: string;
                            /** Format: date-time */
                            createdAt: string;
                            /** Format: date-time */
                            expiresAt: string;
                        }[];
                        next: string | null;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    postAdminInvitations: {
        parameters: {
            query?: never;
            header?: never;
            path?: never;
            cookie?: never;
        };
        requestBody: {
            content: {
                "application/json": {
                    /** @default 604800 */
                    ttlSeconds?: number;
                };
            };
        };
        responses: {
            /** @description Default Response */
            201: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/json": {
                        id: string;
                        /** @description Shown only now */
                        code: string;
                        /** @description The code as a link into the console. Null without KEYLOFT_PUBLIC_URL */
                        url: string | null;
                        /** Format: date-time */
                        expiresAt: string;
                    };
                };
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
    deleteAdminInvitationsById: {
        parameters: {
            query?: never;
            header?: never;
            path: {
                id: string;
            };
            cookie?: never;
        };
        requestBody?: never;
        responses: {
            /** @description Done */
            204: {
                headers: {
                    [name: string]: unknown;
                };
                content?: never;
            };
            /** @description A refusal or a failure */
            default: {
                headers: {
                    [name: string]: unknown;
                };
                content: {
                    "application/problem+json": components["schemas"]["Problem"];
                };
            };
        };
    };
}
