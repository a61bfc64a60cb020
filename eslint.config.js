import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import reactHooks from 'eslint-plugin-react-hooks';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The layers of src/, top first. A layer imports only from itself and from those below it. */
const LAYERS = [
  ['server', 'cli'],
  ['integrations', 'protocols'],
  ['index', 'library'],
  ['features'],
  ['core'],
  ['engine'],
  ['store'],
  ['formats'],
  ['core/crypto'],
  ['sqlite'],
  ['clock', 'config', 'errors', 'shapes'],
];
const ABOVE_CORE = LAYERS.slice(
  0,
  LAYERS.findIndex(([name]) => name === 'core'),
).flat();

/** What would be a second way into a box, or to its key. */
const ONE_DOOR = 'Only the core opens a box: declare a command. See docs/architecture.md.';
const BEHIND_THE_DOOR = [
  { regex: '/core/(rotation|execute|succession|crypto/sqlcipher)\\.js$', allowTypeImports: true },
  { regex: '/core/prefixes\\.js$', allowImportNames: ['requireWithin'] },
  { regex: '/engine/(turn|log|locked-box|closed-file|box-queue|kept-answers)\\.js$', allowTypeImports: true },
  { regex: '/core/dispatch\\.js$', allowTypeImports: true },
  { regex: '/core/slots\\.js$', allowImportNames: ['isIntact'] },
  { regex: '/store/slot-rows\\.js$', allowImportNames: ['markDue'] },
  { regex: '/core/access\\.js$', importNames: ['admit', 'unlock', 'beginAccess'] },
  { regex: '/engine/holder-rows\\.js$', importNames: ['putHolder', 'deleteHolders'] },
].map((pattern) => ({ ...pattern, message: ONE_DOOR }));

const NO_IMPORT_TYPES = {
  selector: 'TSImportType[qualifier]',
  message: 'Use `import type`, which the check for circles can see.',
};
const NO_KEYS = [
  'MemberExpression[property.name="unlocked"]',
  'MemberExpression[object.property.name="boxes"][property.name="run"]',
  ':matches([object.name="storage"], [object.property.name="storage"])' +
    '[property.name!=/^(blobs|hasUrgentWaiting|isDamaged|checkPages|keepAside)$/]',
].map((selector) => ({ selector, message: ONE_DOOR }));

/** One rule for each depth, because the way up to src/ is spelled differently at each. */
function importOrder(name, above) {
  const folders = above.map((folder) => (folder === 'core' ? 'core(?!/crypto/)' : folder)).join('|');
  return ['.ts', '/*.{ts,cts}', '/*/*.{ts,cts}'].map((ending) => {
    const depth = (name + ending).split('/').length - 1;
    const toRoot = depth === 0 ? '\\./' : `(\\.\\./){${depth}}`;
    const order = {
      // The rest of core/ is beside its crypto/, and so has no name in an import from there.
      regex: `^${toRoot}(${folders})(/|\\.js$)${name === 'core/crypto' ? '|^\\.\\./\\w' : ''}`,
      message: 'A layer imports only from the layers below it: see docs/architecture.md.',
    };
    const isAboveCore = ABOVE_CORE.includes(name);
    return {
      files: [`src/${name}${ending}`],
      rules: {
        '@typescript-eslint/no-restricted-imports': [
          'error',
          { patterns: [order, ...(isAboveCore ? BEHIND_THE_DOOR : [])] },
        ],
        'no-restricted-syntax': ['error', NO_IMPORT_TYPES, ...(isAboveCore ? NO_KEYS : [])],
      },
    };
  });
}

/** In the console, only app/ puts features together: a feature imports no other, and what they share imports none. */
function consoleImports(files, folders) {
  const patterns = [
    { regex: `^(\\.\\./)+(${folders.join('|')})/`, message: 'Only app/ imports a feature: see docs/console.md.' },
    { regex: '^(\\.\\./)+src/', message: 'The console reaches the server only through keyloft/client.' },
  ];
  return { files, ignores: ['console/src/app/**'], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}
const features = readdirSync(new URL('console/src/features', import.meta.url));

export default tseslint.config(
  { ignores: ['dist/', '.compiled/', 'data/', 'src/integrations/client/generated.ts'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error' } },
  {
    files: ['src/**/*.{ts,cts}', 'console/**/*.{ts,tsx}'],
    extends: [tseslint.configs.strict],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'no-restricted-syntax': ['error', NO_IMPORT_TYPES],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    // How CommonJS imports a module, and exports types beside `export =`.
    files: ['src/**/*.cts'],
    rules: {
      '@typescript-eslint/no-require-imports': ['error', { allowAsImport: true }],
      '@typescript-eslint/no-namespace': ['error', { allowDeclarations: true }],
    },
  },
  LAYERS.flatMap((names, index) => names.flatMap((name) => importOrder(name, LAYERS.slice(0, index).flat()))),
  {
    files: ['console/src/**/*.{ts,tsx}'],
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  consoleImports(['console/src/**/*.{ts,tsx}'], ['app', 'features']),
  consoleImports(['console/src/features/**/*.{ts,tsx}'], ['app', 'features', ...features]),
  // The browser tests hand some of their functions to the page.
  { files: ['test/console/**'], languageOptions: { globals: globals.browser } },
);
