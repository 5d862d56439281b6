// The npm package `solc` behind the two calls that py-solc-x and forge make of a native compiler.
const fs = require("fs");
const path = require("path");

const versionFile = path.join(__dirname, "version.txt");

if (process.argv.includes("--version")) {
  // Loading the compiler takes half a second, and callers ask before every run.
  if (!fs.existsSync(versionFile)) fs.writeFileSync(versionFile, require("solc").version());
  console.log(`solc, the solidity compiler commandline interface\nVersion: ${fs.readFileSync(versionFile)}`);
} else if (process.argv.includes("--standard-json")) {
  // By default V8 optimises much of the compiler, on another core, for runs too short to gain. This saves a third.
  require("v8").setFlagsFromString("--wasm-tiering-budget=200000000");
  const chunks = [];
  process.stdin.on("data", (chunk) => chunks.push(chunk));
  process.stdin.on("end", () => process.stdout.write(require("solc").compile(Buffer.concat(chunks).toString())));
} else {
  console.error("Only --version and --standard-json are supported.");
  process.exitCode = 1;
}
