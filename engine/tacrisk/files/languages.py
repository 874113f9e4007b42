"""Puts the words of labels into English, so that the other modules need to know one language.

A word that is not listed here does no harm: the table that it names is asked about.
"""

import re
import unicodedata
from functools import lru_cache

# Each pattern is matched against whole words, in lower case and without accents. The languages
# are Spanish, Portuguese, French, Italian, German, Norwegian, Danish, Icelandic and Russian.
_SPACED = {
    "natural mortality": "mortalidade? natural|mortalite naturelle|mortalita naturale"
    "|naturlig dodelighe[dt]|naturliche sterblichkeit|естественная смертность",
    "fishing mortality": "mortalidade? (?:por|de) pesca|mortalite par peche|fiskedodelighe[dt]",
    "catch weight": "fangstve[kg]t(?:er)?|fanggewichte?",
    "stock weight": "bestandsve[kg]t(?:er)?|bestandsgewichte?",
    "catch": "capturas?|captures?|prises?|cattur[ae]|fangst(?:er)?|fange?|afli|улов|вылов",
    "landings": "desembarcos?|desembarques?|debarquements?|sbarchi|landinger|anlandungen",
    "discards": "descartes?|rejeicoes|rejets?|scarti|utkast|udsmid|ruckwurfe",
    "weight": "pesos?|pesi|poids|vekt(?:er)?|vægt|gewichte?|þyngd|масса|вес",
    "maturity": "madurez|maturidade|maturit[ea]|ojiva|(?:kjonns)?modning|modenhe[dt]|reife"
    "|kynþroski|половозрелость",
    "survey": "campanh?as?|campagnes?|cruceros?|releves?|to[kg]t|съемка",
    "index": "indice|indeks(?:er)?|toktindeks(?:er)?|visitala|индекс",
    "acoustic": "acustic[ao]|acoustique|akustisk",
    "biomass": "biomas[ae]|biomass[ae]|биомасса",
    "abundance": "abundancia|abondance|численность",
    "number": "numeros?|nombres?|antall?|anzahl|effectifs?|fjoldi",
    "value": "valor|valeur|verdi|wert",
    "mean": "medios?|media|moyens?|moyenne|gjennomsnitt",
    "stock": "bestand(?:en)?|poblacion",
    "effort": "esfuerzo|esforco|innsats|aufwand",
    "days": "dias|jours|giorni|tage|dager|dage",
    "hours": "horas|heures|stunden|timer",
    "recruits": "reclutas?|reclutamiento|recrutement|recrues|rekrutt\\w*",
    "length": "tallas?|tailles?|longueur|lengde",
    "age": "edad(?:es)?|idade|eta|alter|alder|aldur|возраст",
    "thousands": "miles|mil|millares|milhares|milliers?|migliaia|tusen(?:er)?|tusinde?|tausend|тыс"
    "|tsd|duizend|tuhat(?:ta)?|þusund|tys",
    "millions": "millon(?:es)?|milhoes|milioni|millioner|millionen|mill|mio|млн",
    "billions": "milliards?|milliarder|milliarden|млрд",
    "hundreds": "cientos|centenas|centaines",
    "individuals": "individuos|individus|ejemplares|individer|stk|stuck|шт|экз",
    "tonnes": "toneladas?|tonnellate|tonn|tonnen|тонн",
    "kg": "kilogramos?|kilos?|кг",
    "lb": "libras?|livres|pfund",
    "g": "gramos?|gramas?",
}
# Japanese has no spaces between words, so these are matched anywhere, the longest first.
_JAPANESE = {
    "漁獲尾数": "catch number",
    "漁獲重量": "catch biomass",
    "漁獲量": "catch biomass",
    "漁獲": "catch",
    "水揚": "landings",
    "投棄": "discards",
    "体重": "weight",
    "成熟": "maturity",
    "自然死亡": "natural mortality",
    "漁獲係数": "fishing mortality",
    "資源尾数": "stock numbers",
    "資源量指数": "index",
    "資源量指標値": "index",
    "指数": "index",
    "指標値": "index",
    "調査": "survey",
    "努力量": "effort",
    "日数": "days",
    "加入": "recruits",
    "親魚量": "ssb",
    "年齢別": "at age",
    "尾数": "number",
    "百万": "millions",
    "億": "hundred millions",
    "万": "ten thousands",
    "千": "thousands",
    "尾": "individuals",
    "トン": "tonnes",
    "キログラム": "kg",
    "グラム": "g",
}
_JAPANESE_WORD = re.compile("|".join(sorted(_JAPANESE, key=len, reverse=True)))
_SPACED_WORDS = [
    (re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])"), english)
    for english, pattern in _SPACED.items()
]
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴-⁹]+")


@lru_cache(maxsize=4096)
def in_english(label: str) -> str:
    """Returns a label in lower case and without accents, with the known words translated.

    Underscores and changes of case become spaces. Digits and punctuation stay.
    """
    text = _SUPERSCRIPTS.sub(lambda power: f"^{power[0]}", label)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).casefold().replace("ø", "o")
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    text = unicodedata.normalize("NFC", text)
    text = _JAPANESE_WORD.sub(lambda word: f" {_JAPANESE[word[0]]} ", text)
    text = re.sub(r"(?<=[a-z])-(?=[a-z])", " ", text)
    for pattern, english in _SPACED_WORDS:
        text = pattern.sub(english, text)
    return " ".join(text.split())


def words(label: str) -> list[str]:
    """Returns the words and the whole numbers of a label, in English where they are known."""
    return re.findall(r"[^\W\d_]+|\d+", in_english(label))


def phrase(label: str) -> str:
    """Returns the words of a label with one space between them, for patterns to match."""
    return " ".join(words(label))
