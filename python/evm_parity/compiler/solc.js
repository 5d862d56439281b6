// The npm package `solc` behind the two calls that this tool and forge make of a native compiler.
const fs = require("fs");
const path = require("path");

const versionFile = path.join(__dirname, "version.txt");

// Later releases hold their WebAssembly as packed text, and unpacking that is most of a start. So it is done once.
function unpacked() {
  const [binary, code] = ["wasm", "js"].map((ending) => path.join(__dirname, `unpacked.${ending}`));
  if (!fs.existsSync(code)) {
    const text = fs.readFileSync(require.resolve("solc/soljson.js"), "utf8");
    if (!text.slice(0, 100).includes('Module["wasmBinary"] = (function')) return require("solc/soljson.js");
    const end = text.indexOf("\n", text.indexOf('})("'));
    const reading = `var Module = { wasmBinary: require("fs").readFileSync(__dirname + "/unpacked.wasm") };`;
    writeWhole(binary, new Function(`${text.slice(0, end)}; return Module.wasmBinary;`)());
    writeWhole(code, reading + text.slice(end));
  }
  return require(code);
}

function writeWhole(file, data) {
  fs.writeFileSync(`${file}.${process.pid}`, data);
  fs.renameSync(`${file}.${process.pid}`, file);
}

function compiler() {
  try {
    return require("solc/wrapper")(unpacked());
  } catch {
    return require("solc");
  }
}

if (process.argv.includes("--version")) {
  // Loading the compiler takes half a second, and callers ask before every run.
  if (!fs.existsSync(versionFile)) fs.writeFileSync(versionFile, require("solc").version());
  console.log(`solc, the solidity compiler commandline interface\nVersion: ${fs.readFileSync(versionFile)}`);
} else if (process.argv.includes("--standard-json")) {
  // By default V8 optimises much of the compiler, on another core, for runs too short to gain. This saves a third.
  require("v8").setFlagsFromString("--wasm-tiering-budget=200000000");
  const chunks = [];
  process.stdin.on("data", (chunk) => chunks.push(chunk));
  process.stdin.on("end", () => process.stdout.write(compiler().compile(Buffer.concat(chunks).toString())));
} else {
  console.error("Only --version and --standard-json are supported.");
  process.exitCode = 1;
}
