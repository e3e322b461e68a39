import { type CardLock, type Cure, NfcError, toBytes } from "@acr122l/core";
import { Selection } from "../common/selection.js";
import { type AccessRight, grants, isKeyBReadable, type KeyType, type SectorAccess } from "./access-bits.js";
import { KeySearch } from "./key-search.js";
import type { Keyring } from "./keys.js";
import {
  CLASSIC_LAYOUTS,
  type ClassicLayout,
  type ClassicProduct,
  firstBlockOf,
  sectorOf,
} from "./layout.js";
import type { ExtendedClassicLink } from "./link.js";

/** What the card has shown about a sector: its keys in hex, and its access conditions. */
export interface SectorFacts {
  A?: string | undefined;
  B?: string | undefined;
  access?: SectorAccess | undefined;
}

/** Something to do in a sector, and the rights that it takes. */
export interface Task {
  readonly sector: number;
  /** The block to name in the authentication. Any of the sector's will do. */
  readonly block?: number | undefined;
  /** Reads like "write block 4". */
  readonly action: string;
  rights(access: SectorAccess): readonly AccessRight[];
}

interface SessionOptions {
  readonly product: ClassicProduct;
  readonly sak: number | undefined;
  readonly lock: CardLock | undefined;
  /** The card has told which product it is. */
  onSettled(): void;
}

/** Finds the key for a sector, and remembers enough to authenticate no more often than it must. */
export class ClassicSession {
  readonly link: ExtendedClassicLink;
  readonly sak: number | undefined;
  readonly selection: Selection;
  product: ClassicProduct;
  /** Undefined until the card has been asked what it is. */
  exactName: string | undefined;
  /** Cleared once the reader has refused such a read. */
  readsSeveralBlocks: boolean;
  /** The type of the key that last got something done. */
  lastType: KeyType = "A";
  readonly #facts = new Map<number, SectorFacts>();
  readonly #search = new KeySearch();
  readonly #onSettled: () => void;
  #open: { sector: number; type: KeyType; key: string } | undefined;
  #lastFailure: NfcError | undefined;

  constructor(link: ExtendedClassicLink, { product, sak, lock, onSettled }: SessionOptions) {
    this.link = link;
    this.product = product;
    this.sak = sak;
    this.#onSettled = onSettled;
    this.readsSeveralBlocks = link.readsSeveralBlocks;
    this.selection = new Selection(link, lock, {
      onDeselected: () => this.close(),
      onDisturbed: () => this.#facts.clear(),
    });
  }

  get layout(): ClassicLayout {
    return CLASSIC_LAYOUTS[this.product];
  }

  settle(product: ClassicProduct, exactName: string): void {
    this.product = product;
    this.exactName = exactName;
    this.#onSettled();
  }

  factsOf(sector: number): SectorFacts {
    const facts = this.#facts.get(sector) ?? {};
    this.#facts.set(sector, facts);
    return facts;
  }

  /** For when its trailer may have changed. */
  forget(sector: number): void {
    this.#facts.delete(sector);
    this.close();
  }

  /** For when the sector that was open may no longer be. */
  close(): void {
    this.#open = undefined;
  }

  /** Undefined while the sector's access conditions are unknown. */
  allows(task: Task, type: KeyType): boolean | undefined {
    const { access } = this.factsOf(task.sector);
    return access && grants(access, type, task.rights(access));
  }

  /** Opens the sector with one type of key after the other, leaving out a type known to lack the right. */
  async *openFor(task: Task, keys: Keyring): AsyncGenerator<KeyType> {
    const lastIsOffered = keys.of(this.lastType).has(this.#search.lastProven(this.lastType) ?? "");
    const usual = lastIsOffered ? this.lastType : "A";
    const first = this.#open?.sector === task.sector ? this.#open.type : usual;
    for (const type of new Set<KeyType>([first, "A", "B"])) {
      if (this.allows(task, type) !== false && (await this.open(task.sector, type, keys, task.block)))
        yield type;
    }
  }

  /** Opens the sector with a key that is not known to lack the right, or throws. */
  async require(task: Task, keys: Keyring): Promise<void> {
    if ((await this.openFor(task, keys).next()).done) throw this.refusal(task, keys);
  }

  /** Tells whether one of the keys is the sector's key of this type. If so, the sector is open. */
  async open(
    sector: number,
    type: KeyType,
    keys: Keyring,
    block: number = firstBlockOf(sector),
  ): Promise<boolean> {
    const offered = keys.of(type);
    const open = this.#open;
    if (keys.isUseless(sector, type)) return false;
    if (open?.sector === sector && open.type === type && offered.has(open.key)) return true;

    const facts = this.factsOf(sector);
    for (const key of this.#search.candidates(type, offered, facts[type])) {
      const deservesSecondTry = key === facts[type] || this.selection.mayBeIdle;
      const attempt = () => this.#authenticate(block, type, key);
      if ((await attempt()) || (deservesSecondTry && (await attempt()))) return true;
    }
    keys.giveUp(sector, type);
    return false;
  }

  /** The error for a task that none of the keys got done. */
  refusal(task: Task, keys: Keyring, cause?: NfcError): NfcError {
    const { sector, action } = task;
    const facts = this.factsOf(sector);
    const offered = (["A", "B"] as const).filter((type) => keys.of(type).size > 0);
    const anyFits = offered.some((type) => keys.of(type).has(facts[type] ?? ""));
    if (!anyFits && offered.some((type) => keys.isUseless(sector, type))) {
      const tried = offered.map((type) => `${keys.of(type).size} as key ${type}`).join(", ");
      return new NfcError(
        "AUTHENTICATION_FAILED",
        `Could not ${action}: no key opens sector ${sector} (${tried}).`,
        {
          cause: this.#lastFailure,
          cure: { options: ["keyA", "keyB"], advice: "Pass its key as keyA or keyB." },
        },
      );
    }
    const [reason, cure] = this.#whoMay(task);
    return new NfcError("CARD_REFUSED", `Could not ${action}: ${reason}.`, { cause, cure });
  }

  #whoMay(task: Task): [reason: string, cure?: Cure] {
    const { access } = this.factsOf(task.sector);
    const allowed = (["A", "B"] as const).filter((type) => this.allows(task, type));
    if (access && allowed.length === 0)
      return [`the access bits of sector ${task.sector} let no key do that`];
    if (access && !isKeyBReadable(access))
      return [`that takes key ${allowed.join(" or ")} of sector ${task.sector}`];
    const subject = `key A of sector ${task.sector}`;
    return [
      "key B grants nothing where it is readable, as on a new card",
      { options: ["keyA"], subject, advice: `Pass ${subject}.` },
    ];
  }

  async #authenticate(block: number, type: KeyType, key: string): Promise<boolean> {
    const sector = sectorOf(block);
    const answer = await this.selection.ask((options) =>
      this.link.authenticate(block, type, toBytes(key), options),
    );
    const facts = this.factsOf(sector);
    if (answer instanceof NfcError) {
      this.#lastFailure = answer;
      if (facts[type] === key) facts[type] = undefined;
      return false;
    }
    facts[type] = key;
    this.#open = { sector, type, key };
    this.#search.noteProven(type, key);
    return true;
  }
}
