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
)

// endings gives the sensitivity of a name by its last word, or its last two words
// written as one. Two words count before one.
var endings = func() map[string]sensitivity {
	table := map[string]sensitivity{}
	for level, words := range map[sensitivity]string{
		sensitive: `authorization basicauth token secret password passwd pwd passphrase credential credentials jwt bearer
			apikey accesskey secretkey authkey privatekey sharedkey masterkey adminkey clientkey consumerkey accountkey
			appkey applicationkey subscriptionkey functionskey licensekey insertkey querykey ingestionkey writekey
			servicekey tokenkey rapidapikey fastlykey apitoken authtoken accesstoken sessiontoken clientsecret
			jwtassertion honeycombteam originverify`,
		suspect: `key keys auth authentication signature sig hmac pass psk session sid sessionid jsessionid phpsessid
			code ticket assertion license verify`,
		harmless: `publickey idempotencykey cachekey surrogatekey hashkey shardkey partitionkey routingkey websocketkey
			runtimekey descriptorkey disablekey metadatakey`,
	} {
		for word := range strings.FieldsSeq(words) {
			table[word] = level
		}
	}
	return table
}()

func sensitivityOf(name string) sensitivity {
	before, last := cutLastWord(name)
	_, previous := cutLastWord(before)
	if level, listed := endings[previous+last]; listed {
		return level
	}
	return endings[last]
}

// cutLastWord splits a name in snake, kebab or camel case. The word is in lower case.
func cutLastWord(name string) (before, word string) {
	name = strings.TrimRightFunc(name, func(r rune) bool { return !unicode.IsLetter(r) })
	start := len(name)
	for start > 0 && isLetter(name[start-1]) {
		start--
		if start > 0 && isUpper(name[start]) && isLetter(name[start-1]) && !isUpper(name[start-1]) {
			break
		}
	}
	return name[:start], strings.ToLower(name[start:])
}

func isUpper(c byte) bool  { return 'A' <= c && c <= 'Z' }
func isLetter(c byte) bool { return isUpper(c) || 'a' <= c && c <= 'z' }
func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
