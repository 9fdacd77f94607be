// A browser is looked for, and installed if need be, only when a command needs one.
module.exports = { skipDownload: true };
