// The messages that have been posted and not yet taken.
import { remember } from '../../../collections';
import { KeyedTable } from '../interner';
import { CLOSING } from '../request';
import type { Mail } from '../threads';

/** Stands in a mailbox that has been shut. */
const SHUT = -1;

export interface Letter {
  readonly mailbox: number;
  readonly message: number;
  readonly sender: number;
  /** Its sender has posted nothing since. */
  readonly isLatest: boolean;
}

export interface Change {
  readonly mailboxes: number;
  /** Those that got a message. */
  readonly touched: readonly number[];
}

/** Each method takes the number of one state of all the mailboxes, where 0 is empty. */
export class Mailboxes {
  private readonly table = new KeyedTable<readonly Letter[]>();
  private readonly changes: Map<string, Change>[] = [];

  constructor(private readonly mail: Mail) {
    this.table.intern('', []);
  }

  lettersOf(mailboxes: number): readonly Letter[] {
    return this.table.values[mailboxes];
  }

  first(mailboxes: number, mailbox: number): Letter | undefined {
    return this.lettersOf(mailboxes).find((letter) => letter.mailbox === mailbox && letter.message !== SHUT);
  }

  private change(mailboxes: number, key: string, apply: (letters: Letter[], touched: number[]) => void): Change {
    return remember((this.changes[mailboxes] ??= new Map()), key, () => {
      const [letters, touched] = [[...this.lettersOf(mailboxes)], [] as number[]];
      apply(letters, touched);
      letters.sort((a, b) => a.mailbox - b.mailbox);
      return {
        mailboxes: this.table.intern(letters.map((letter) => Object.values(letter).join()).join(' '), letters),
        touched,
      };
    });
  }

  private deliver(letters: Letter[], touched: number[], mailbox: number, message: number, sender: number): void {
    if (letters.some((letter) => letter.mailbox === mailbox && letter.message === SHUT)) {
      for (const carried of this.mail.mailboxesIn(message)) this.close(letters, touched, carried, sender);
      return;
    }
    letters.forEach((letter, at) => letter.sender === sender && (letters[at] = { ...letter, isLatest: false }));
    letters.push({ mailbox, message, sender, isLatest: true });
    touched.push(mailbox);
  }

  private close(letters: Letter[], touched: number[], mailbox: number, sender: number): void {
    const dropped = letters.filter((letter) => letter.mailbox === mailbox);
    if (dropped[0]?.message === SHUT) return;
    for (const letter of dropped) letters.splice(letters.indexOf(letter), 1);
    letters.push({ mailbox, message: SHUT, sender: -1, isLatest: false });
    for (const { message } of dropped) this.deliver(letters, touched, mailbox, message, sender);
    this.deliver(letters, touched, mailbox ^ 1, CLOSING, sender);
  }

  post(mailboxes: number, mailbox: number, message: number, sender: number): Change {
    return this.change(mailboxes, `post ${mailbox} ${message} ${sender}`, (...lists) =>
      this.deliver(...lists, mailbox, message, sender),
    );
  }

  shut(mailboxes: number, mailbox: number, sender: number): Change {
    return this.change(mailboxes, `shut ${mailbox} ${sender}`, (...lists) => this.close(...lists, mailbox, sender));
  }

  take(mailboxes: number, mailbox: number): number {
    const at = this.lettersOf(mailboxes).findIndex((letter) => letter.mailbox === mailbox);
    return this.change(mailboxes, `take ${at}`, (letters) => void letters.splice(at, 1)).mailboxes;
  }
}
