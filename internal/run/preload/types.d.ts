// What lockguard hands to the preload. compile.go and preload.go write it.
//
// A URL that starts with "./" or "../" is relative to the manifest, and so moves with it.

export interface Settings {
  /** The manifest's URL. In a standalone preload, it is relative to the preload's own. */
  manifest: string;
  /** The path of the compiled manifest. A standalone preload holds its text. */
  compiled?: string;
  text?: string;
  /** The hash that the manifest must have. Only a standalone preload reads the manifest. */
  integrity?: string;
  /** The first release of each line of Node that can enforce. Later lines than the last can too. */
  since: number[][];
  /** The real paths of the package managers' scripts. */
  managers?: string[];
  /** The folders into which Corepack and pnpm download package managers. */
  managerFolders?: string[];
  /** The real paths of the copies of Yarn that the project's settings name. */
  yarnReleases?: string[];
  /** More NODE_OPTIONS for children: the flags of the granted set, unless native is set. */
  childOptions?: string;
  /** Set if those make Node enforce by itself, so that children must not get this preload. */
  native?: boolean;
  /** The file to which each load is appended, under --learn. */
  record?: string;
  /** The file to which each violation is appended, under --report. It may be relative to the preload, as may those of admit. */
  report?: string;
  /** The files that load whatever they hold. */
  admit?: string[];
  /** Set if the preload must compare every pinned file first. */
  verify?: boolean;
  /** A standalone preload has none. */
  origin?: Origin;
}

/** What a hint needs to know of the lockguard run that started the program. */
export interface Origin {
  /** The working directory of the command. */
  folder: string;
  /** The root of the project. Nothing outside it can be locked. */
  root: string;
  isRepository: boolean;
  /** The hash that the manifest had. */
  integrity: string;
}

/** How to start a Node: the variables to set, and the flags to put before its arguments. Or else, why not to. */
export type Plan = { env: Record<string, string>; flags: string[] } | { refusal: string };

export interface Head {
  onerror: "throw" | "log" | "exit";
  dependencies?: Dependencies;
  /** Those that have no line of their own. */
  resources: Entry[];
  scopes: Entry[];
  /** Every few lines make a block. These are its first URL, and its offset in bytes among the lines. */
  blocks: { firsts: string[]; starts: number[] };
}

/**
 * A compiled manifest is lines of JSON: a Head, and then an Entry for each resource under the manifest's
 * folder. Those start with their URL and are sorted, so that only the ones in use need to be parsed.
 */
export type Compiled = Buffer;

export interface Entry {
  url: string;
  /** Hashes in canonical form, separated by spaces. true admits any content, and false none. */
  integrity?: string | boolean;
  dependencies?: Dependencies;
  cascade?: boolean;
  /** Set on the scope of a folder of build output, whose files may load one another. */
  output?: boolean;
  /**
   * The preload sets this on an entry with a line of its own. Its relative specifiers start from its own
   * URL, and so are mostly spelled as in its source.
   */
  own?: boolean;
}

/** A specifier that stands alone is allowed. A list is quicker to parse than an object. */
export type Dependencies = true | (string | [specifier: string, target: Target])[];

/** true allows, null denies, a string redirects, and a list holds conditions. "" is a redirect to no URL. */
export type Target = true | null | string | [condition: string, target: Target][];

/** Where a specifier leads, or else why it does not. */
export interface Found {
  url?: string;
  error?: NodeJS.ErrnoException;
}

/** What the manifest does not allow. */
export type Violation = { code: string } & (
  | { problem: "changed" | "unpinned"; url: string; content: string | Uint8Array }
  | { problem: "unlisted" | "denied"; referrer: string; specifier: string; loader: Loader }
  | { problem: "turned-off"; referrer: string; name: string }
);

export type Loader = "require" | "import";
