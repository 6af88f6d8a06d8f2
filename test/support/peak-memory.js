// Preloaded into the program: prints its peak memory when it exits.
import { writeSync } from 'node:fs';

process.on('exit', () => writeSync(2, `peak ${process.resourceUsage().maxRSS} kB\n`));
