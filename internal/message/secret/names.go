package secret

import (
	"strings"
	"unicode"
)

// sensitivity is what a name says of the value under it.
type sensitivity uint8

const (
	harmless sensitivity = iota
	// suspect names hold a credential only if the value looks random.
	suspect
	sensitive
	// password names hold one however short or plain the value is, since people choose these.
	password
)

// endings gives the sensitivity of a name by its last word, or its last two words
// written as one. Two words count before one.
var endings = func() map[string]sensitivity {
	table := map[string]sensitivity{}
	for word := range strings.FieldsSeq(sensitiveEndings) {
		table[word] = sensitive
	}
	for word := range strings.FieldsSeq(passwordEndings) {
		table[word] = password
	}
	for word := range strings.FieldsSeq(suspectEndings) {
		table[word] = suspect
	}
	for word := range strings.FieldsSeq(harmlessEndings) {
		table[word] = harmless
	}
	return table
}()

const (
	passwordEndings  = `secret password passwd pwd passphrase passcode`
	sensitiveEndings = `
		authorization basicauth token credential
		credentials jwt bearer apikey accesskey secretkey authkey privatekey sharedkey masterkey
		adminkey clientkey consumerkey accountkey appkey applicationkey subscriptionkey
		functionskey licensekey insertkey querykey ingestionkey writekey servicekey tokenkey
		rapidapikey fastlykey apitoken authtoken accesstoken sessiontoken
		jwtassertion honeycombteam originverify`
	suspectEndings = `
		key keys auth authentication signature sig hmac pass psk session sid sessionid
		jsessionid phpsessid code ticket assertion license verify`
	// harmlessEndings are exceptions to "key".
	harmlessEndings = `
		publickey idempotencykey cachekey surrogatekey hashkey shardkey partitionkey routingkey
		websocketkey runtimekey descriptorkey disablekey metadatakey`
)

func sensitivityOf(name string) sensitivity {
	before, last := cutLastWord(name)
	_, previous := cutLastWord(before)
	if level, listed := endings[previous+last]; listed {
		return level
	}
	return endings[last]
}

// NamesPassword reports whether even a plain word under a name is a credential.
func NamesPassword(name string) bool { return sensitivityOf(name) == password }

// cutLastWord splits a name in snake, kebab or camel case. The word is in lower case.
func cutLastWord(name string) (before, word string) {
	name = strings.TrimRightFunc(name, func(r rune) bool { return !unicode.IsLetter(r) })
	start := len(name)
	for start > 0 && isLetter(name[start-1]) {
		start--
		startsCamelWord := start > 0 && isUpper(name[start]) && isLower(name[start-1])
		if startsCamelWord {
			break
		}
	}
	return name[:start], strings.ToLower(name[start:])
}

func isUpper(c byte) bool  { return 'A' <= c && c <= 'Z' }
func isLower(c byte) bool  { return 'a' <= c && c <= 'z' }
func isLetter(c byte) bool { return isUpper(c) || isLower(c) }
func isDigit(c byte) bool  { return '0' <= c && c <= '9' }

func hasDigit(text string) bool { return strings.ContainsAny(text, "0123456789") }
