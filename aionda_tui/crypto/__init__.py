"""All cryptography, as pure functions. "§" is a section of the Aionda Mail whitepaper, v1.3.

keys         named key types and HKDF
opaque       §4     password authentication
shamir       §5.2   2-of-3 splitting of the master key
shares       §5.3   each share wrapped under a factor
factors      §5.3   the signed list of an account's factors
approval            enrolling a device from another
kem, mlkem   §6     X25519 + ML-KEM-1024
aead         §7     the three AES-256-GCM layouts
keypack      §7     a content key wrapped for a recipient
challenge    §7.3   proof of the vault key when sending
chunks       §10.2  a Drive file's content and description
sharing      §10.4  file keys wrapped for their owner and for others; signed shares
links        §10.11 public links
aar/         §11    the chat ratchet
padding      §12.1  size buckets
compression  §12.2  gzip with a bound
fields       §12    compress, pad, encrypt
vault        §13    the key hierarchy: every use of the master key
identity/           each person's signed history of devices and keys
items               records in slots that tell the server nothing
at_rest             keys for what is kept on disk
recovery     §14    the 24-word phrase
signing      §16.3  Guardian signatures
chain        §17.2  the hash chain
archive      §17.4  the archive key, grants, consent and orders
"""
