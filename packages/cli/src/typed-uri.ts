/** White space, and the invisible marks that come along when text is copied from a page or an address book. */
const BLANK = /[\s\x85\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069]/;
const SCHEME = /^[a-z][a-z\d+.-]*:/i;
/** By the grammar, the host in `example.com:8080` is a scheme. */
const HOST_AND_PORT = /^[\w.-]+:\d{2,5}(?:[/?#]|$)/;
const SCHEME_BEFORE_DIGITS = /^(?:tel|sms|smsto|mms|mmsto|fax|callto|facetime|facetime-audio|sips?|geo):/i;
const LOST_COLON = /^(https?|ftp);?\/\/(?=.)/i;
const MAIL_ADDRESS = /^[^\s@/:]+@[^\s@/:]+$/;
const IP_ADDRESS = /^\d{1,3}(?:\.\d{1,3}){3}(?:[:/]|$)/;
const PHONE_NUMBER = /^\(?\+?\d[\d\s()./-]+\d$/;
const HOST = /^(?:[^\s/.:]+(?:\.[^\s/.:]+)+|localhost|\[[\da-f:]+\])(?:[:/?#]|$)/i;

/** Without what was pasted around it. */
export function trimUri(text: string): string {
  const characters = [...text];
  const isInk = (character: string) => !BLANK.test(character);
  return characters.slice(characters.findIndex(isInk), characters.findLastIndex(isInk) + 1).join("");
}

/** The warning for a URI that has no scheme. */
export function schemeWarning(uri: string): string | undefined {
  if (SCHEME_BEFORE_DIGITS.test(uri) || (SCHEME.test(uri) && !HOST_AND_PORT.test(uri))) return undefined;
  const meant = withScheme(uri);
  const advice = meant ? `Did you mean "${meant}"?` : "Start it with one, such as https://, mailto: or tel:.";
  return `The URI "${uri}" has no scheme, so a phone may not open it. ${advice}`;
}

function withScheme(uri: string): string | undefined {
  if (LOST_COLON.test(uri)) return uri.replace(LOST_COLON, "$1://");
  if (MAIL_ADDRESS.test(uri)) return `mailto:${uri}`;
  if (PHONE_NUMBER.test(uri) && !IP_ADDRESS.test(uri)) {
    // The 0 in "+49 (0)30" is dialled only without the country code.
    return `tel:${uri.replace(/(?<=\+.*)\(0\)/, "").replace(/[^\d+]/g, "")}`;
  }
  const address = uri.replace(/^:?\/\//, "");
  return HOST.test(address) || HOST_AND_PORT.test(address) ? `https://${address}` : undefined;
}
