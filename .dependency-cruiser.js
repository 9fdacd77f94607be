/** `npm run lint` refuses import circles. The direction of imports is checked in eslint.config.js. */
export default {
  forbidden: [{ name: 'no-circular', severity: 'error', from: {}, to: { circular: true } }],
  options: {
    exclude: ['node_modules', '(^|/)dist/'],
    tsConfig: { fileName: 'tsconfig.json' },
    // Type-only imports count too.
    tsPreCompilationDeps: true,
  },
};
